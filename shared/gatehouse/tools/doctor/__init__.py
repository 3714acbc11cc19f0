"""Trying every part of a stack on a throwaway tenant, and naming the likely cause of what fails."""
