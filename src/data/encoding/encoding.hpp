// How a table's columns became scaled predictors. Results store it, so that draws can be reported without the data.
#pragma once

#include "base/record.hpp"
#include "base/text/names.hpp"
#include "data/encoding/derived_columns.hpp"
#include "data/encoding/group_encoding.hpp"
#include "data/encoding/spread_encoding.hpp"
#include "data/encoding/weighting.hpp"
#include "data/files/variants.hpp"

namespace lariat {

/// The level of a gap, and the name of a gap's indicator.
inline constexpr const char* kMissingLevel = "(missing)";

struct Recoding;

struct Encoding {
  Family family = Family::gaussian;
  Scale scale = Scale::sd;
  bool intercept = true;
  Index rows = 0;
  double total_weight = 0;  ///< The n of every formula
  std::string data_hash;

  std::string response;
  Names classes;  ///< All of them, or of a response with two values the other one and then the event
  double response_centre = 0, response_scale = 1;

  // One entry per predictor.
  Names names, columns;
  Names levels, baselines;  ///< Empty unless the predictor indicates a level of a text column
  Numbers centres, scales;  ///< A scale of 0 marks a constant column, which is left out.
  Numbers penalized;        ///< 1 or 0

  std::vector<ColumnType> types;
  Names units;
  std::vector<DateOrder> date_orders;
  Numbers marks_gaps;  ///< 1 where the predictor indicates that its column is missing, or 0
  // Of the training values that were not missing. NaN where a result is too old to say.
  Numbers means, sds, lows, highs;
  /// Among all predictors, by rows, over at most so many rows. Empty when there are many predictors.
  static constexpr Index kCorrelatedRows = 2000;
  Numbers correlations;

  // For reading new rows as the training rows were read.
  std::string response_unit, label;
  Names na;
  bool case_sensitive = false;

  std::string offset, exposure, trials, time, strata;  ///< Columns, if the model has them
  Names stratum_labels;
  double degrees = 4;
  Ties ties = Ties::efron;

  std::string entry;
  Link link = Link::logit;
  std::string formula;
  Derivation derivation;
  std::vector<GroupEncoding> groups;
  Indices treatments;  ///< Among the predictors
  /// The last predictors, if there are genotypes: the variants, and then the variants again for each level of any
  /// `environment` column. Such a deviation has the variant's mean in the rows of other levels.
  Variants variants;
  std::string environment;
  Names environments;
  std::string weights;  ///< The column, if the model has one
  Weighting weighting = Weighting::counts;
  Names exact_labels;     ///< The groupings whose labels were written as text
  bool is_count = false;  ///< The response's training values were whole and not negative.
  Indices named;          ///< The predictors that are not penalised because a formula names them
  std::string priors;     ///< As the setting has them
  Indices stated;         ///< The predictors to which those give a law that is not flat
  bool prior_only = false;
  SpreadEncoding spread;
  std::string se;                              ///< The column, if the model has one
  bool is_censored = false;                    ///< Some responses may be known only to lie beyond their values.
  std::string censored_below, censored_above;  ///< Each is a number, a column or empty.
  /// The share of cases in the population and in the training rows. They are 0 unless the first was given.
  double prevalence = 0, case_share = 0;
  /// Empty, or for each predictor: a new row's gap adds the first to its eta, and the second for each unit by which its
  /// guess is above the mean.
  Numbers gap_levels, gap_slopes;
  /// Null unless these are the columns that a sampler fits, in place of those that it reports.
  std::shared_ptr<const Recoding> recoding;

  /// Calls visit(its stored name, list) for each list that has an entry for each predictor.
  template <class Visit>
  void for_each_predictor_list(Visit visit) {
    visit("predictor", names);
    visit("columns", columns);
    visit("levels", levels);
    visit("baselines", baselines);
    visit("centres", centres);
    visit("scales", scales);
    visit("penalized", penalized);
    visit("types", types);
    visit("units", units);
    visit("date_orders", date_orders);
    visit("marks_gaps", marks_gaps);
    visit("means", means);
    visit("sds", sds);
    visit("lows", lows);
    visit("highs", highs);
  }

  Index predictors() const { return std::ssize(names); }
  bool has_classes() const { return family == Family::binomial || family == Family::multinomial; }
  /// Whether the response that is fitted is the logarithm of the time. The `classes` then tell events from censoring.
  bool has_failure_times() const { return is_survival(family) && family != Family::cox; }
  bool has_unequal_noise() const { return !se.empty() || !spread.sources.empty(); }
  bool has_offset() const { return !offset.empty() || !exposure.empty(); }
  /// The linear predictors of a row. Each has an intercept, if there is one, and a coefficient for every predictor.
  Index outputs() const {
    return family == Family::multinomial ? std::ssize(classes) : family == Family::zero_inflated ? 2 : 1;
  }
  Names output_names() const { return family == Family::zero_inflated ? Names{"count", "zero"} : classes; }
  /// The first so many outputs have group effects.
  Index grouped_outputs() const { return family == Family::multinomial ? outputs() : 1; }
  /// The means that are predicted for a row: one, or a probability for each class.
  Index predictions() const {
    return family == Family::multinomial || family == Family::ordinal ? std::ssize(classes) : 1;
  }
  /// Without an intercept or cut points, eta is measured from the predictors' centres.
  bool measures_from_centres() const { return !intercept && family != Family::ordinal; }
  Range variant_predictors() const {
    return {predictors() - variants.size() * (1 + std::ssize(environments)), predictors()};
  }
  /// Those that all environments share, or with the number of one, its deviations.
  Range variants_in(Index environment_number = -1) const {
    return variant_predictors().block(environment_number + 1, variants.size());
  }
  Index intercepts() const { return intercept ? outputs() : 0; }
  /// The parameters begin with so many: the intercepts, and then each output's coefficients.
  Index linear_parameters() const { return intercepts() + outputs() * predictors(); }
  /// The encoding in which draws are reported.
  const Encoding& shown() const;
  /// The predictors that are fitted.
  std::vector<Index> active() const;
  /// The predictors that each column of the table gave.
  std::vector<Range> by_column() const;
  /// Of a category with these predictors: its baseline, which is empty if it has none, and each indicator's level.
  Names levels_of(Range own) const;
  /// Of every column that new rows may have.
  std::map<std::string, Reading> readings() const;
};

void describe(Fields& fields, Encoding& encoding);

/// Each fitted predictor is a constant plus a weighted sum of shown ones. The first have the shown ones' places.
struct Recoding {
  Encoding shown;
  // An entry for each weight.
  Indices fitted_places = {}, shown_places = {};
  Numbers weights = {};
  Numbers slope_centres = {};  ///< What is taken from each effect of each grouping
};

void describe(Fields& fields, Recoding& recoding);

/// The matrix that gives the scaled fitted columns, and then `beside` more, when it multiplies the shown ones and
/// those.
Matrix scaled_recoding(const Encoding& fitted, Index beside);

}  // namespace lariat
