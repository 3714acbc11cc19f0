catalog:
  notes:
    label: Notes
    actions: [view, edit, export]
  settings:
    label: Settings
    submodules:
      - {id: billing, label: Facturación, route: /settings/billing}
plans:
  free:
    entitlements: [notes]
    defaults:
      admin: {notes: [view, edit]}
  team:
    label: Team
    entitlements: [notes, settings, settings.billing]
    defaults:
      editor: &editor
        notes: [view, edit, export]
      admin:
        <<: *editor
        settings: [view, edit]
operation_types:
  notes.export:
    resource: notes
    action: export
    executor: {function: gatehouse-executor-export}
  notes.print:
    resource: notes
    action: export
    executor: {queue: gatehouse-executor-print}
  access.backup:
    resource: settings
    action: edit
    executor: {builtin: access.backup}
    system_allowed: true
  access.restore:
    resource: settings
    action: edit
    executor: {builtin: access.restore}
  notes.archive:
    resource: notes
    action: export
    executor: {external: true}
