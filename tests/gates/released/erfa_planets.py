import erfa


def mars(jd):
    return erfa.plan94(jd, 0.0, 4)["p"]
