"""Rahman's test of joint tail days."""
