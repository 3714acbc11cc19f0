"""The example application needs little code for Gatehouse."""

import ast
import re
import textwrap

from gatehouse.tools.local.application import ROOT

EXAMPLE = ROOT / "examples/saas"
WORDS = {"gatehouse", "gh", "guard", "permit", "lease", "lock", "fence", "job"}


def mentions(text, words):
    return bool(words & set(re.findall(r"\w+", text.lower())))


def pieces(node):
    """The simple statements, and each decorator, signature and condition of the others."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    inner = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.stmt | ast.ExceptHandler)]
    if inner:
        decorators = getattr(node, "decorator_list", [])
        yield from ((decorator, decorator.lineno, decorator.end_lineno) for decorator in decorators)
        if not isinstance(node, ast.Module):
            body_starts = [*getattr(inner[0], "decorator_list", []), inner[0]][0].lineno
            yield None, node.lineno, max(node.lineno, body_starts - 1)
        for child in inner:
            yield from pieces(child)
    elif not isinstance(node, ast.Module):
        yield node, node.lineno, node.end_lineno


def python_glue(source):
    """Every line of a piece that mentions Gatehouse, or a name that an earlier such piece imported or was given."""
    lines, words, found = source.splitlines(), set(WORDS), []
    for node, first, last in pieces(ast.parse(source)):
        piece = lines[first - 1 : last]
        if mentions("\n".join(piece), words):
            found += piece
            if isinstance(node, ast.ImportFrom):
                words |= {(name.asname or name.name).lower() for name in node.names}
            elif isinstance(node, ast.Assign) and mentions(ast.unparse(node.value), {"gh", "guard"}):
                words |= set(re.findall(r"\w+", ast.unparse(node.targets[0]).lower()))
    return found


def glue():
    """The server's, the SQL's and the page's."""
    for file in sorted((EXAMPLE / "notes").rglob("*")):
        if file.suffix == ".py":
            yield from python_glue(file.read_text())
        elif file.suffix in (".js", ".html", ".css"):
            yield from (line for line in file.read_text().splitlines() if mentions(line, WORDS))


def test_the_count_follows_a_statement_over_its_lines_and_a_result_to_its_uses():
    source = '''
        """Gatehouse."""
        from gatehouse.client import LimitReached as Full

        def view(tenant):
            try:
                made = gh.invite(
                    tenant,
                )
            except Full:
                print("unrelated")
            return made.token
    '''
    assert len(python_glue(textwrap.dedent(source))) == 6


def test_the_example_has_under_forty_short_lines_for_gatehouse():
    lines = list(glue())
    assert len(lines) < 40, "\n".join(lines)
    assert f"{len(lines)} lines" in (ROOT / "docs/tutorial.md").read_text()
    assert [line for line in lines if len(line) > 120] == []
