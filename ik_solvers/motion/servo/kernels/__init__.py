"""One step of the servo, which `stepping` puts together."""
