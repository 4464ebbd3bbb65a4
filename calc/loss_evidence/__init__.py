"""Published evidence on commercial property losses: LGD against PD, and CMBS credit support."""
