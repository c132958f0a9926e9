"""The tuning constants of the linear methods. They decide speed, never what counts as an optimum."""

# Shrinking

#: Shrinking moves memory, so it waits until no more than this share would stay.
SHRINK_BELOW = 0.9

# Feature space

#: The weight of a group's sum in a coordinate step, over the mean squared norm. More shortens every step.
SUM_PENALTY = 0.1
#: The first proximal step: over the variables' range for each unit of violation, or over the mean squared norm.
FIRST_STEP, UNBOUNDED_STEP = 4.0, 100.0
#: Newton steps for a proximal problem up to which the step then grows by each of these factors.
EASY_NEWTON_STEPS, STEP_GROWTH = (8, 20), (4.0, 1.5)
#: Newton steps after which it is tried again with a smaller step.
HARD_NEWTON_STEPS = 60
#: Newton steps without the violation halving, after which pair steps take over.
PROXIMAL_PATIENCE = 250
#: The slope at which a proximal problem counts as solved, over the distance moved; and likewise along a line.
INNER_GOAL, LINE_GOAL = 0.5, 1e-3
#: Variables stay active within so many times the gradient's last change, as a root mean square. All come back once
#: it has changed by this share of that margin.
KEPT_MARGIN, ROOM_SHARE = 1.0, 0.7
#: With fewer active variables a step's time is all in Python.
LEAST_ACTIVE = 2000
#: Conjugate gradients stop at this share of the residual, or after so many steps.
CONJUGATE_GOAL, CONJUGATE_STEPS = 0.03, 300
#: The share of the matrix's diagonal in the preconditioner. All of it would spread out the many eigenvalues of one.
PRECONDITIONER_SHARE = 0.01
#: The most that the first step may be after coordinate steps, which leave the weights close, likewise.
NEAR_STEP = 100.0
#: A coordinate step goes so many times as far as its own optimum, which saves a quarter of the passes or more.
RELAXATION = 1.3
