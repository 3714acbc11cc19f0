catalog:
  issues: {label: Issues, actions: [view, create, edit, delete, archive]}
  comments: {label: Comments, scoped: true}
plans:
  team:
    entitlements: [issues, comments]
    defaults:
      admin: {issues: &all [view, create, edit, delete], comments: *all}
      editor: {issues: *all, comments: &writing [view, create, "edit:own"]}
      author: {issues: [view, "create:own", "edit:own"], comments: *writing}
      reporter: {issues: &own ["view:own", "edit:own"], comments: *own}
      reader: {issues: [view], comments: [view, create]}
      archivist: {issues: [view, archive]}
