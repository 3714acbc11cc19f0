"""Tracker, a demo: issues and comments in open and private projects."""
