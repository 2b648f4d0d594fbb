"""What makes the routes a service: settings, turns at the processor, shared results, logs, metrics and headers."""
