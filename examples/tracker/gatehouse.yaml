# Every permission rule of the Tracker demo. `scoped` means that each record is in a project.
catalog:
  projects: {label: Projects, actions: [view], scoped: true}
  issues: {label: Issues, actions: [view, create, edit, delete, close], scoped: true}
  comments: {label: Comments, actions: [view, create, edit, delete], scoped: true}
plans:
  team:
    entitlements: [projects, issues, comments]
    defaults:
      admin:
        projects: [view]
        issues: [view, create, edit, delete, close]
        comments: [view, create, "edit:own", delete]
      developer:
        projects: [view]
        issues: [view, create, edit, close]
        comments: [view, create, "edit:own", "delete:own"]
      reporter:
        projects: [view]
        issues: [view, create, "edit:own"]
        comments: [view, create, "edit:own"]
