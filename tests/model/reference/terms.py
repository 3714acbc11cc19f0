"""What a tenant has bought: a version of a plan, and add-ons."""

import math
from dataclasses import dataclass, field, replace

ALWAYS_AVAILABLE = "billing"


def plain(action):
    return action.removesuffix(":own")


@dataclass(frozen=True)
class AddOn:
    entitlements: list = field(default_factory=list)
    defaults: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)
    until: int | None = None


@dataclass(frozen=True)
class Version:
    plan: str
    number: int
    entitlements: list
    defaults: dict
    limits: dict = field(default_factory=dict)
    withheld: dict = field(default_factory=dict)
    scoped: frozenset = frozenset()

    def includes(self, resource, action=""):
        named = resource in self.entitlements and resource.split(".")[0] in self.entitlements
        return named and plain(action) not in self.withheld.get(resource, [])

    def most(self, limit):
        return self.limits.get(limit, {}).get("max", math.inf)

    def plus(self, addon):
        defaults = {role: _united(self.defaults.get(role, {}), grants) for role, grants in addon.defaults.items()}
        return replace(
            self,
            entitlements=self.entitlements + addon.entitlements,
            defaults=self.defaults | defaults,
            limits={name: has | {"max": has["max"] + addon.limits.get(name, 0)} for name, has in self.limits.items()},
            withheld={name: actions for name, actions in self.withheld.items() if name not in addon.entitlements},
        )


def _united(one, other):
    return one | {name: sorted({*one.get(name, []), *actions}, reverse=True) for name, actions in other.items()}
