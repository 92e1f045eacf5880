"""What runs a pool by itself: timed runs, the plan, a calibration and frost."""
