"""Gatehouse: may this person do this, here, right now?"""
