"""S-systems: covariance matrices, the motions of a defect, and the datums that hold them (Molenaar, section 2)."""
