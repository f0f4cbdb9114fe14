"""The plots that twoway and addplot() lay over one another."""
