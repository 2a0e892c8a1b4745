"""The frozen `Plant` and `Plan`, in hours, kW, kWh, kg and whole currency units."""
