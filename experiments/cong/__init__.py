"""Cong's thesis on dynamic portfolio choice and Bermudan options."""
