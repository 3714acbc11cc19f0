"""What a filter says about where to look. The library parses it, and decides what matches."""

from collections.abc import Iterator

from scim2_models import InvalidFilterException
from scim2_models.path import (
    CompareOperator,
    Comparison,
    FilterNode,
    LogicalExpr,
    LogicalOperator,
    Not,
    Present,
    ValuePath,
)


def equal_to(node: FilterNode, attribute: str) -> list[str] | None:
    """The values, if it says only that the attribute has one of them."""
    if isinstance(node, LogicalExpr) and node.op is LogicalOperator.or_:
        each = [equal_to(term, attribute) for term in node.terms]
        return [value for values in each for value in values or ()] if all(each) else None
    if isinstance(node, Comparison) and node.op is CompareOperator.eq and isinstance(node.value, str):
        return [node.value] if node.attr_path.attr.lower() == attribute.lower() else None
    return None


def required_values(node: FilterNode, attribute: str) -> list[str] | None:
    """The values of which whatever matches has one, or None if it may have any."""
    if isinstance(node, LogicalExpr) and node.op is LogicalOperator.and_:
        return next(filter(None, (required_values(term, attribute) for term in node.terms)), None)
    return equal_to(node, attribute)


def members_named(node: FilterNode) -> Iterator[str]:
    """A group's other members make no difference to whether it matches."""
    if isinstance(node, LogicalExpr | Not):
        for term in node.terms if isinstance(node, LogicalExpr) else [node.expr]:
            yield from members_named(term)
    elif isinstance(node, Comparison | Present | ValuePath) and node.attr_path.attr.lower() == "members":
        values = equal_to(node.val_filter, "value") if isinstance(node, ValuePath) else equal_to(node, "members")
        if values is None or (node.attr_path.sub_attr or "value").lower() != "value":
            raise InvalidFilterException(detail='A filter can only ask for a member by id: `members[value eq "ID"]`.')
        yield from values
