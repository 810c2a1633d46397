"""Station magnitude bias and corrections."""
