"""Which tie line, switch or recloser pays?"""
