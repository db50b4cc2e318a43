"""PC-SAFT and CPA, and the sites that both have."""
