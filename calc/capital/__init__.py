"""Basel IRB capital, for loans with a PD and LGD and for slotted ones."""
