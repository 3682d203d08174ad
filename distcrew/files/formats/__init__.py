"""The industry's own formats: IATA SSIM and the US DOT's on-time records."""
