"""Getting each record to a FHIR R4 server exactly once, by network or by USB stick."""
