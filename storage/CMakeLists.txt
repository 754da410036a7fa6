bpool_expose_headers()
