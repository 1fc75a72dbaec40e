"""Line capacity and dispatch orders."""
