"""No English is left in the Spanish, but for "Lock perdido"."""

import re

from playwright.sync_api import expect

from gatehouse.server.console import files
from tests.server.console.windows import button, expect_phase, go

ENGLISH = re.compile(
    r"\b(locks?(?! perdido)|claims?|leases?|fences?|stack|widget|subject|token|tenants?|runs?|hold|drafts?|payload"
    r"|backup|overrides?|rollout|the|and|of)\b",
    re.IGNORECASE,
)
_TEXT = r"""(?:"[^"]*"|'[^']*'|`[^`]*`)"""
# The second text of the console's say(), and of a pair in the widget's table of words.
SPANISH = re.compile(rf"(?:say\(|^  \w+: \[)\s*{_TEXT},\s*({_TEXT})", re.MULTILINE)


def test_no_spanish_text_in_the_source_has_an_english_word():
    texts = [text for path in files.FOLDER.rglob("*.js") for text in SPANISH.findall(path.read_text(encoding="utf-8"))]

    assert {'"Lock perdido"', '"Forzar reclamo"', '"Bloqueos"'} <= set(texts)
    assert [text for text in texts if ENGLISH.search(re.sub(r"\$\{.*?\}", "", text))] == []


def test_the_screens_about_locks_are_in_spanish_for_both_people(windows, tenant):
    editor = windows.console(tenant.editor, "tasks/demo-1", locale="es-PE")
    expect_phase(editor, "held")
    admin = windows.console(tenant.admin, "tasks", locale="es-PE")
    for screen in ("tasks", "locks"):
        go(admin, f"/tenants/{tenant.tenant}/{screen}?")
        expect(admin.get_by_role("main")).to_contain_text("The editor")
        assert ENGLISH.findall(re.sub(r"The \w+", "", admin.locator("body").inner_text())) == []

    admin.get_by_role("link", name="Abrir").click()
    button(admin, "Forzar reclamo").click()
    admin.keyboard.press("Enter")
    expect(admin.locator(".toasts")).to_have_text("El bloqueo es tuyo.")
    editor.clock.fast_forward(10_000)

    expect(editor.locator(".banner")).to_contain_text("Lock perdido")
    expect(button(editor, "Reintentar reclamo")).to_be_visible()
