def still_says(old, new):
    """Later releases may add fields to a reply, and reword what is meant for people."""
    if isinstance(old, dict):
        return all(name == "message" or (name in new and still_says(value, new[name])) for name, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(still_says, old, new))
    return old == new


def as_an_older_release_left_it(system, tenant):
    """Its head without notes, and its trail without the histories' index. tests/releases has the real thing."""
    own = [item for (pk, _), item in system.items().items() if pk in (f"TENANT#{tenant}", f"AUDIT#{tenant}")]
    system.load([{name: item[name] for name in item.keys() - {"notes", "i4pk", "i4sk"}} for item in own])
