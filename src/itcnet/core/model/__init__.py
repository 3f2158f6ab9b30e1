"""A network as data, in metres and radians, with x east, y north, z up and angles clockwise.

network        points, observations and weights together; begin here
kinds          what an observation measures, and the section under which it is filed
units          how the user's numbers and axes relate to these
earth, places  flat or curved, and where the points lie on it
gridded        the earth of a CRS, with projection for PROJ and frames for geocentric observations
"""
