"""Promise 8, judged from the product's own answers and from what each step asked for. It knows no rule of the model."""
