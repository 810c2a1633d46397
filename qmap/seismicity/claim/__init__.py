"""The boundary test: do destructive earthquakes favour high/low boundaries?"""
