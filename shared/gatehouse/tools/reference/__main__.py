from gatehouse.tools.reference import pages

for path, text in pages.generated().items():
    path.write_text(text, encoding="utf-8")
