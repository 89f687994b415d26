"""What results show about optima: basins, convergence, widths and flat directions."""
