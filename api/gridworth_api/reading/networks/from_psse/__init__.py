"""PSS/E power flow raw data (RAW), versions 32 to 35."""
