# The whole platform of the Notes demo: what can be protected, and what each plan's roles may do with it.
catalog:
  notes: {label: Notes}
plans:
  team:
    entitlements: [notes]
    defaults:
      admin: {notes: [view, create, edit]}
      editor: {notes: [view, create, edit]}
      reader: {notes: [view]}
