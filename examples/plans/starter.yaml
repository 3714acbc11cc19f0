# A new plan over the demo catalog of `gatehouse dev`. Try: gatehouse plan diff examples/plans/starter.yaml
plan: starter
label: Starter (demo)
entitlements:
  - sales
  - sales.invoices
defaults:
  reader: &reader
    sales: [view]
    sales.invoices: [view]
  editor:
    <<: *reader
    sales.invoices: [view, create, edit]
