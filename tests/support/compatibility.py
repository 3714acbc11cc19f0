def still_says(old, new):
    """Later releases may add fields to a reply, and reword what is meant for people."""
    if isinstance(old, dict):
        return all(name == "message" or (name in new and still_says(value, new[name])) for name, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(still_says, old, new))
    return old == new
