# The whole platform of the Notes demo: what can be protected, what each plan sells, and which jobs can be run.
catalog:
  notes: {label: Notes}
plans:
  free:
    entitlements: [notes]
    defaults: &roles
      admin: {notes: [view, create, edit, generate]}
      editor: {notes: [view, create, edit, generate]}
      reader: {notes: [view]}
    limits: {seats: {max: 2}, exports: {max: 3, per: month}}
  team:
    entitlements: [notes]
    defaults: *roles
    limits: {seats: {max: 10}, exports: {max: 100, per: month}}
operation_types:
  notes.export: {resource: notes, action: generate, executor: {external: true}, consumes: {exports: 1}}
