"""How much life do outages cost a transformer, and when is replacing it cheapest?"""
