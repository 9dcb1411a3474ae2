"""What every kind of theory shares.

rates              Hansen's exact equations: the rates of his seven variables.
variables          from those variables to a position and a velocity, and back.
ellipses           finding and comparing the auxiliary ellipses that the variables are measured from.
partial_anomalies  cutting an ellipse into arcs, each with a variable of its own.
"""
