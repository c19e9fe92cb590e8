"""Every proven error term, and the parts inside the bounds.

A factor is a round number just above how far the bound exceeds the true error in its test. So a large one
tells of a loose theorem. A test is named as "lines::long_steps", for `test_long_steps` in
tests/bounds/test_lines.py.
"""

import math

from tests.mutants.mutation import Mutant

TERMS = [
    # One variable
    Mutant("series tail", 10, "series::the_tail_of_a_series"),
    Mutant("asymptotic remainder", 100, "series::the_remainder_of_an_asymptotic_series"),
    Mutant("overlapping residues", 1e6, "series::overlapping_poles_that_are_not_summed"),
    Mutant("rational tail", 2, "series::the_tail_of_a_rational_series"),
    Mutant("ratio test tail", 2, "series::the_tail_of_a_series_whose_poles_move"),
    Mutant("polygon quadrature", 100, "loops::gauss_legendre_with_few_nodes"),
    Mutant("polygon truncation", 4, "loops::a_ray_that_is_left_out"),
    Mutant("Stirling remainder", 1e5, "loops::few_terms_of_stirlings_series"),
    Mutant("binomial tail", 30, "loops::a_low_path_and_one_binomial_term"),
    Mutant("unfolding tail", 1e7, "loops::the_integrands_that_are_left_out"),
    Mutant("Hermite remainder", 4, "loops::taylor_coefficients_from_a_few_values"),
    # Straight contours
    Mutant("trapezoid aliasing", 100, "lines::long_steps"),
    Mutant("trapezoid truncation", 100, "lines::short_ranges"),
    Mutant("trapezoid mass", 4, "lines::an_integral_below_the_tolerance"),
    Mutant("offset from the curve", 1e4, "lines::points_off_their_curve"),
    Mutant("interpolation remainder", 4, "line_tables::the_remainder_holds_where_it_is_the_dominant_error"),
    # Several variables
    Mutant("cone tail", 100, "cone_tails::a_series_that_is_cut_early"),
    Mutant("dual aliasing", 30, "dual::long_steps"),
    Mutant("dual truncation", 10, "dual::short_ranges"),
    Mutant("dual dropped boxes", 30, "dual::boxes_that_are_dropped"),
    Mutant("dual dropped nodes", 2, "dual::nodes_that_are_dropped"),
    Mutant("transform aliasing", 4, "mellin::a_poor_transform_still_holds_the_function"),
    Mutant("transform truncation", 30, "mellin::a_poor_transform_still_holds_the_function"),
    Mutant("transform Taylor remainder", 2, "mellin::a_poor_transform_still_holds_the_function"),
    Mutant("bent quadrature", 1000, "bent::few_nodes"),
    Mutant("bent tail", 1e8, "bent::a_short_contour"),
    Mutant("Taylor step's start", 2, "ode::a_step_encloses_the_solution_from_every_start_in_the_ball"),
    Mutant("Taylor step's residual", 2, "ode::a_step_with_few_terms"),
    Mutant("Frobenius start", 10, "ode::a_short_recurrence_for_the_limit"),
    # Fixed point
    Mutant("fixed-point rounding", 2, "fixed_point::a_product_of_polynomials"),
    Mutant("limb rounding", 4, "fixed_point::a_product_of_limbs"),
    Mutant("block rounding", 30, "fixed_point::blocks_with_few_bits"),
    Mutant("block pruning", 4, "fixed_point::entries_of_blocks_that_are_dropped"),
    # Radar
    Mutant("log-concave tail", 2, "radar::the_tail_of_a_log_concave_sum"),
    Mutant("Chernoff bound", 10, "radar::a_marcum_function_below_the_floor"),
    Mutant("tail of exp(-y)", 30, "radar::the_series_of_a_lattice_tail"),
    Mutant("tail of exp(-x)", 2, "radar::the_series_of_the_weights_left_tail"),
    Mutant("aliasing of the weights", 4, "radar::a_coarse_rule_for_the_weights"),
    Mutant("truncation of the weights", 4, "radar::a_coarse_rule_for_the_weights"),
    Mutant("tail of the weights' series", 2, "radar::the_series_for_the_weights"),
    Mutant("dropped weights", 100, "radar::weights_that_are_dropped"),
    Mutant("dropped convolution terms", 2, "radar::terms_of_a_convolution_that_are_dropped"),
    Mutant("detection tail", 2, "radar::a_short_sum_for_the_detection_probability"),
    Mutant("miss tail", 2, "radar::a_short_sum_for_the_miss_probability"),
    Mutant("unreachable threshold", 100, "radar::a_threshold_that_no_echo_reaches"),
    Mutant("far tail of a sum", 300, "radar::a_sum_far_in_its_tail"),
    Mutant("radii of threshold and gain", 2, "radar::a_closed_form_at_a_threshold_that_is_a_ball"),
]

PARTS = [
    # The adder
    Mutant("total_error", 2, "error_terms::a_plan_adds_the_moduli_of_all_its_terms"),
    Mutant("ErrorTerm.times", 1e4, "lines::blocks_with_few_nodes", "factor.abs_upper()"),
    # The size of the integrand
    Mutant("_LOG_ABOVE", 4, "paths::the_bound_on_an_ellipse_or_segment", log=True),
    Mutant("_LOG_BELOW", 2, "paths::the_bound_on_an_ellipse_or_segment", log=True),
    Mutant("_POLE_FACTOR", 4, "paths::the_bound_on_an_ellipse_or_segment"),
    Mutant("_MAX_ANGLE_TERM", 4, "paths::the_bound_on_an_ellipse_or_segment"),
    Mutant("on_ellipse", 2, "paths::the_bound_on_an_ellipse_or_segment", "curved"),
    Mutant("_joint_curvature", 4, "paths::the_bound_on_an_ellipse_or_segment"),
    Mutant("on_ray", 4, "paths::the_bound_on_a_ray", "self.value", log=True),
    # Series in one variable
    Mutant("bounds.series.tail_bound", 30, "paths::a_series_that_is_cut_early"),
    Mutant("line_bound", 100, "paths::the_remainder_of_an_asymptotic_series"),
    Mutant("overlap_bound", 1000, "overlap::one_overlapping_pole", "total"),
    Mutant("whole_sum", 2, "series::the_tail_of_a_rational_series", "bound[1] // (bound[1] - bound[0])"),
    Mutant("tail_coefficients", 2, "series::the_ratio_test_on_a_disc", "ratio"),
    Mutant("tail_coefficients", 2, "series::the_ratio_test_on_a_disc", "growth ** degree"),
    # Loops
    Mutant("_GAUSS_CONSTANT", 100, "loops::gauss_legendre_with_few_nodes"),
    Mutant("_log_remainder", 1000, "loops::the_remainder_of_stirlings_series_for_log_gamma"),
    Mutant("Reflection.majorant", 2, "loops::the_majorant_of_the_binomial_series"),
    Mutant("loop_bound", 1e4, "loops::the_bound_on_a_loop_while_a_constant_moves", "path.error"),
    Mutant("loop_bound", 100, "loops::the_bound_on_a_loop_while_a_constant_moves", "slopes"),
    # Straight contours
    Mutant("majorant._sags", 2, "trapezoid::majorant_lies_above_and_close"),
    Mutant("_displacement", 2, "trapezoid::majorant_lies_above_and_close"),
    Mutant("majorant._STIRLING", 2, "trapezoid::the_sag_between_given_knots_beside_a_pole"),
    Mutant("Majorants.__init__", 4, "trapezoid::the_sag_between_given_knots_beside_a_pole", "sizes[sines]"),
    Mutant("Majorants.__init__", 2, "trapezoid::majorant_lies_above_and_close", "weights[:, None]"),
    Mutant("log_norms", 2, "trapezoid::a_norm_covers_the_integral_and_the_sums", "integral"),
    Mutant("log_norms", 4, "trapezoid::a_norm_covers_the_integral_and_the_sums", "variation"),
    Mutant(
        "_charges",
        2,
        "trapezoid::the_mass_where_falling_tables_barely_outweigh_a_growing_one",
        "np.abs(payers)",
    ),
    Mutant(
        "RuleBound.discretization_error",
        4,
        "trapezoid::the_step_serves_larger_arguments",
        "witness.spread.real",
    ),
    Mutant("_charges", 2, "trapezoid::the_mass_serves_turned_arguments", "witness.spread.imag"),
    Mutant("StraightPlan._sums", 1e5, "lines::taylor_coefficients_with_long_steps", "gain / radius"),
    # Bounds evaluated in doubles
    Mutant("rounding.allowance", 1e5, "rounding::a_sum_of_logarithms_loses_no_small_term"),
    Mutant("TermMajorant.rounding", 1e4, "rounding::the_majorant_of_a_series_where_huge_terms_cancel"),
    Mutant("_cell_bounds", 1e5, "rounding::the_modulus_at_one_point_where_huge_terms_cancel", "magnitudes"),
    Mutant("_DETERMINANT_ERROR", 1e4, "rounding::determinants_at_any_scale"),
    # Series over cones
    Mutant("cauchy_factor", 2, "cone_tails::cauchys_estimate_on_a_remainder_that_nearly_attains_it"),
    Mutant("log_factor", 30, "cone_tails::no_term_exceeds_the_majorant_on_the_circle_in_eps", log=True),
    Mutant("_bound_sine", 4, "cone_tails::no_term_exceeds_the_majorant_on_the_circle_in_eps", "self.offset"),
    Mutant("TermBound._beyond", 1e80, "cone_tails::the_terms_beyond_the_reach", "number - depth", log=True),
    Mutant("distance_from_limit", 2, "cone_tails::the_majorant_stays_near_its_homogeneous_part"),
    Mutant(
        "TermBound.cut", 30, "cone_tails::the_near_terms_that_a_cut_leaves_out", "found.outside", log=True
    ),
    Mutant(
        "partition",
        4,
        "cone_tails::the_terms_outside_the_hull_add_up_to_less_than_the_bound",
        "left_out",
        log=True,
    ),
    Mutant("TermMajorant._sags", 2, "cone_tails::no_table_exceeds_its_chords_by_more_than_the_sags"),
    Mutant(
        "Cut.thinned",
        300,
        "cone_tails::small_terms_that_are_left_out_inside_the_hull",
        "log_sum_above(np.array([self.outside, level]))",
        log=True,
    ),
    # The dual integral
    Mutant("stirling.Majorant._sag", 2, "bounds::majorant_lies_above_and_close"),
    Mutant("Majorant._smooth", 2, "bounds::majorant_lies_above_and_close", "abs(power) / (12 * x)"),
    Mutant("_outer_slope", 2, "bounds::majorant_lies_above_and_close", "weight * x"),
    Mutant("log_moment", 4, "mellin::a_moment_bounds_the_integral_and_every_trapezoid_sum", "mass", log=True),
    Mutant("_log_mass", 30, "mellin::a_moment_bounds_the_integral_and_every_trapezoid_sum", "spike"),
    Mutant("beta_tent", 4, "mellin::the_beta_tent_lies_above_its_weight", "turned"),
    Mutant("EulerAxis.tent", 2, "dual::the_tent_above_eulers_integrand", "level"),
    Mutant("Tent.log_mass", 2, "dual::the_mass_of_a_tent", log=True),
    Mutant("Scattered.values", 2, "mellin::few_terms_of_the_polynomials_in_fixed_point", "errors"),
    Mutant("young_constant", 2, "dual::the_inequality_of_the_weighted_means"),
    Mutant("exponential_bounds", 2, "dual::the_plane_above_an_exponential", "top + bottom"),
    Mutant("Terms.log_bounds", 2, "dual::the_bound_on_a_box_of_nodes", "leeway @ np.abs(slopes)"),
    # Bent contours. The first two are lower bounds, so these mutants raise them.
    Mutant("decay_rates", 0.5, "bent::the_rate_of_decay_up_a_line", "rates"),
    Mutant("bent.clearances", 0.25, "bent::the_distance_from_the_poles"),
    Mutant("log_gauss_error", 2, "bent::gauss_legendre_on_the_first_polynomial_that_it_misses", log=True),
    Mutant("gamma_majorant", 2, "modulus::majorants_lie_above_and_mostly_close", "slack"),
    Mutant("leading_majorant", 2, "modulus::majorants_lie_above_and_mostly_close", "radius ** 2"),
    Mutant("modulus.variation", 2, "modulus::majorants_lie_above_and_mostly_close"),
    Mutant("stirling_excess", 2, "modulus::gamma_stays_within_its_excess_of_the_leading_part"),
    Mutant(
        "_cell_bounds",
        30,
        "modulus::the_maximum_on_an_ellipse_is_sharp_and_sees_a_pole_inside",
        "height @ weights",
        log=True,
    ),
    # Differential equations
    Mutant("Step.__init__", 2, "ode::a_step_with_few_terms", "self.growth"),
    Mutant("Step.__init__", 2, "ode::a_step_with_few_terms", "self._reciprocal"),
    Mutant("sharpen", 2, "ode::a_step_encloses_the_solution_from_every_start_in_the_ball", "self.transition"),
    Mutant("_growth", 2, "ode::the_growth_towards_a_singular_point", "alpha"),
    Mutant("_growth", 2, "ode::the_growth_towards_a_singular_point", "abs(value)"),
    # Fixed point
    Mutant("_FLOOR_ERROR", 2, "fixed_point::a_product_of_polynomials"),
    Mutant("FixedPolynomial.times", 4, "fixed_point::a_product_of_polynomials", "error"),
    Mutant("rounding_error", 4, "fixed_point::the_columns_that_a_long_multiplication_drops"),
    Mutant("_TOPS", 30, "fixed_point::entries_of_blocks_that_are_dropped"),
]

MUTANTS = [mutant for term in TERMS for mutant in (term._replace(factor=math.inf), term)] + PARTS
