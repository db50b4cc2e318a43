"""A brute-force judge of bubble and dew points, which shares no model or solver code with fastvle."""
