"""What stands between the ground and the motion that is wanted: soil columns and floors."""
