"""A pool that hosts plain objects, in this process or on Ray. It knows nothing of crews."""
