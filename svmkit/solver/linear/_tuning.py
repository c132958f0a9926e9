"""The tuning constants of the linear methods. They decide speed, never what counts as an optimum."""

# Dual coordinate descent

#: The penalty on a group's sum, over the mean squared norm. More shortens every step.
SUM_PENALTY = 0.1
#: A step goes so many times as far as its own optimum, which saves a quarter of the passes or more.
RELAXATION = 1.3

# The proximal step size

#: The first step size, over the variables' range for each unit of violation.
FIRST_STEP = 4.0
#: The first step size for unbounded variables, and the largest after coordinate descent, times the mean squared norm.
UNBOUNDED_STEP = 100.0
MAX_NEAR_STEP = 100.0
#: The step size grows fast after a proximal problem of at most so many Newton steps, and slowly after a moderate one.
MAX_EASY_STEPS = 8
MAX_MODERATE_STEPS = 20
FAST_GROWTH = 4.0
SLOW_GROWTH = 1.5
#: Newton steps after which a proximal problem is tried again with a smaller step size.
MAX_NEWTON_STEPS = 60
#: Newton steps without the violation halving, after which SMO takes over.
MAX_IDLE_STEPS = 250

# Inner tolerances

#: The gradient at which a proximal problem counts as solved, over the distance moved.
INNER_TOL = 0.5
#: A line search stops at this fraction of its first derivative.
LINE_TOL = 1e-3
#: Conjugate gradients stop at this fraction of the residual, or after so many steps.
CG_TOL = 0.03
MAX_CG_STEPS = 300
#: The fraction of the matrix's diagonal in the preconditioner. All of it would scatter the many eigenvalues of one.
PRECONDITIONER_FRACTION = 0.01

# Shrinking

#: Shrinking moves memory, so it waits until no more than this fraction would stay.
MAX_KEPT_FRACTION = 0.9
#: Variables stay active within so many times the gradient's last change, as a root mean square.
KEPT_MARGIN = 1.0
#: All come back once the gradient has changed by this fraction of that margin.
UNSHRINK_FRACTION = 0.7
#: With fewer active variables a step's time is all in Python.
MIN_ACTIVE = 2000
