"""What do tests and inspections say of each asset's risk?"""
