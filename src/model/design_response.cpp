// A design's response: checked against its family, and coded.
#include <charconv>
#include "base/text/text.hpp"

#include "data/encoding/censoring.hpp"
#include "data/encoding/new_rows.hpp"
#include "model/design.hpp"
#include "model/event.hpp"

namespace lariat {
namespace {

// Each row's place among the sorted values.
Vector codes_of(const Column& column, const Indices& rows, Names& labels) {
  const Numbers distinct = distinct_values(column, rows, rows.size());
  for (const double value : distinct) labels.push_back(label_of(column, value));
  return Vector(as_vector(column.values)(rows)).unaryExpr([&](double value) {
    return static_cast<double>(std::ranges::lower_bound(distinct, value) - distinct.begin());
  });
}

double median_of(Vector values) {
  std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
  return values[values.size() / 2];
}

// For a family that allows for wild rows, which would set the mean and sd by themselves.
Spread robust_spread(const Vector& values, Spread plain) {
  const double middle = median_of(values), size = median_of((values.array() - middle).abs());
  return {middle, size > 0 ? 1.4826 * size : plain.sd};
}

// A plain factor has its levels in alphabetical order, unless someone chose another. Rising numbers in front do count.
bool has_own_order(const Table& table, const Column& column, const Numbers& values) {
  if (column.levels.empty()) return true;
  if (!column.origin || column.origin->declared_levels.empty()) return false;
  if (std::ranges::count(origin_of(table).unordered, column.name) == 0) return true;
  Names labels;
  Numbers leading;
  for (const double value : values) {
    const std::string& label = labels.emplace_back(label_of(column, value));
    double number = 0;
    if (std::from_chars(label.data(), label.data() + label.size(), number).ec == std::errc()) leading.push_back(number);
  }
  if (leading.size() == labels.size() && std::ranges::is_sorted(leading)) return true;
  return !std::ranges::is_sorted(values) && !std::ranges::is_sorted(labels) &&
         !std::ranges::is_sorted(labels, {}, lower_case);
}

void require_positive(const Table& table, const Column& column, const Indices& rows, std::string_view what) {
  for (const Index row : rows) {
    if (!(column.values[row] > 0))
      throw InputError(
          fmt::format("{}: the {} {} is not above zero.", place_of(table, row, column), what, column.values[row]));
  }
}

}  // namespace

void Design::encode_companions(const ModelSettings& settings) {
  const Selection& own = selection();
  const auto name = [](const Column* column) { return column != nullptr ? column->name : ""; };
  encoding_.offset = name(own.offset);
  encoding_.exposure = name(own.exposure);
  encoding_.trials = name(own.trials);
  encoding_.time = name(own.time);
  encoding_.strata = name(own.strata);
  encoding_.entry = name(own.entry);
  encoding_.se = name(own.se);
  encoding_.censored_below = settings.censored_below;
  encoding_.censored_above = settings.censored_above;
  for (const std::string& column : settings.spread) encoding_.spread.sources.push_back({column, {}, {}});
  if (own.se != nullptr) require_positive(table(), *own.se, own.rows, "standard error");
  encoding_.degrees = settings.degrees;
  encoding_.ties = settings.ties;
  if (encoding_.has_offset()) offsets_ = offsets_of(table(), own.offset, own.exposure, own.rows);
  if (own.time == nullptr) return;
  strata_ = own.strata != nullptr ? codes_of(*own.strata, own.rows, encoding_.stratum_labels) : Vector::Zero(rows());
  for (const Index row : own.rows) {
    if (const double time = own.time->values[row]; !(time >= 0))
      throw InputError(fmt::format("{}: the time {} is negative.", place_of(table(), row, *own.time), time));
    if (own.entry != nullptr && !(own.entry->values[row] < own.time->values[row]))
      throw InputError(fmt::format("{}: the entry must come before the time.", place_of(table(), row, *own.entry)));
  }
}

void Design::encode_response(const ModelSettings& settings, Remarks remarks) {
  const Column& column = *selection().response;
  const std::string name = in_quotes(column.name);
  const Numbers distinct = distinct_values(column, selection().rows, 3);
  encoding_.family = family_of(settings, selection());
  if (encoding_.family == Family::binomial) encoding_.link = settings.link.value_or(Link::logit);
  require(!settings.link || encoding_.family == Family::binomial || encoding_.variants.size() > 0,
          "`link` needs a binomial response, but {} is {}.", name, name_of(encoding_.family));
  response_ = as_vector(column.values)(selection().rows);
  const bool is_measured = encoding_.family == Family::gaussian || encoding_.family == Family::student;
  require(is_measured || (settings.se + settings.censored_below + settings.censored_above).empty(),
          "`se` and censoring need a Gaussian or Student response, but {} is {}.", name, name_of(encoding_.family));
  require(settings.spread.empty() || likelihood().shape() != Shape::none,
          "`spread` needs a family with a sigma or a dispersion, but {} is {}.", name, name_of(encoding_.family));
  if (selection().time != nullptr) {
    encode_events(distinct, settings.event, remarks);
    return encoding_.has_failure_times() ? encode_failure_times() : void();
  }
  if (selection().trials != nullptr) {
    response_ = as_vector(selection().outcomes);
    encoding_.classes = {"failure", "success"};
    return require(response_.minCoeff() < response_.maxCoeff(),
                   "every trial of {} ended alike, so there is nothing to explain.", name);
  }
  require(!is_constant(column, selection().rows),
          "the response {} is always {}, so there is nothing to explain. Name another with `response`.", name,
          in_quotes(label_of(column, distinct[0])));
  if (likelihood().coding() == Coding::two_classes) return encode_classes(distinct, settings.event, remarks);

  const std::string family = name_of(encoding_.family);
  require(settings.event.empty(), "`event` needs a binomial response, but {} is {}.", name, family);
  if (likelihood().coding() == Coding::ordered) return encode_ordered(settings.levels);
  if (likelihood().coding() == Coding::many_classes) return encode_many_classes();
  require(column.levels.empty(), "`family {}` needs numbers, but the response {} is text.", family, name);
  for (Index i = 0; i < rows(); ++i) {
    if (const std::string_view needed = likelihood().objection_to(response_[i]); !needed.empty()) {
      throw InputError(fmt::format("{}: {} is not {}, as `family {}` needs.",
                                   place_of(table(), selection().rows[i], column), response_[i], needed, family));
    }
  }
  if (!is_measured) return;
  encode_censoring(remarks);
  standardise_response();
}

void Design::encode_prevalence(const ModelSettings& settings, Remarks remarks) {
  const bool is_binary = encoding_.family == Family::binomial;
  require(!settings.prevalence || is_binary, "`prevalence` needs cases and controls, but {} is {}.",
          in_quotes(encoding_.response), name_of(encoding_.family));
  if (!is_binary) return;
  const double share = weights().dot(response_) / encoding_.total_weight;
  if (settings.prevalence) {
    std::tie(encoding_.prevalence, encoding_.case_share) = std::pair(*settings.prevalence, share);
  } else if (encoding_.variants.size() > 0) {
    remarks.notes.push_back(
        fmt::format("Risks and the share explained are those of this sample, of which {:.0f}% are cases. If cases were "
                    "sought out, `prevalence` gives the population's risks and heritability.",
                    100 * share));
  }
}

void Design::encode_failure_times() {
  require_positive(table(), *selection().time, selection().rows, "time");
  encoding_.is_censored = true;
  sides_ = 1 - response_.array();
  response_ = as_vector(selection().time->values)(selection().rows).array().log();
  standardise_response();
}

void Design::encode_censoring(Remarks remarks) {
  const Terms sides = censor(encoding_, table(), selection().rows, response_);
  const Index below = (sides < 0).count(), above = (sides > 0).count();
  encoding_.is_censored = below + above > 0 || !(encoding_.censored_below + encoding_.censored_above).empty();
  if (!encoding_.is_censored) return;
  require(rows() - below - above >= 2, "only {} of the response {} are not censored, and at least 2 are needed.",
          count_of(rows() - below - above, "value"), in_quotes(encoding_.response));
  sides_ = sides;
  const Column hashed{encoding_.data_hash, numbers_of(sides * response_.array())}, of_sides{"", numbers_of(sides)};
  encoding_.data_hash = hash_of({&hashed, &of_sides});
  remarks.notes.push_back(
      fmt::format("Of the {} values of {}, {} are censored below and {} above. The model is of the values as they "
                  "would be without limits.",
                  rows(), in_quotes(encoding_.response), below, above));
}

void Design::standardise_response() {
  const Vector values = offsets_.size() > 0 ? Vector(response_ - offsets_) : response_;
  const Spread plain = spread_of(weights(), values);
  standardise_response(encoding_.family == Family::student && !encoding_.is_censored ? robust_spread(values, plain)
                                                                                     : plain);
}

void Design::standardise_response(Spread spread) {
  require(std::isfinite(spread.sd), "the response {} is too large for double precision. Change its units.",
          in_quotes(encoding_.response));
  require(spread.sd > 0, "the `offset` leaves nothing of {} to explain.", in_quotes(encoding_.response));
  encoding_.response_centre = encoding_.intercept ? spread.mean : 0;
  encoding_.response_scale = encoding_.intercept ? spread.sd : std::hypot(spread.sd, spread.mean);
}

void Design::encode_classes(const Numbers& distinct, const std::string& event, Remarks remarks) {
  const Column& column = *selection().response;
  require(distinct.size() == 2, "`family {}` needs two classes, but the response {} has more.{}",
          name_of(encoding_.family), in_quotes(column.name),
          column.levels.empty() && encoding_.has_classes() ? " For counts of successes, name the `trials`." : "");
  const double chosen = choose_event(column, distinct, event, encoding_.family, remarks);
  encoding_.classes = {label_of(column, distinct[chosen == distinct[0] ? 1 : 0]), label_of(column, chosen)};
  response_ = (response_.array() == chosen).cast<double>();
}

void Design::encode_many_classes() {
  constexpr Index kMostClasses = 100;
  const Column& column = *selection().response;
  require(!encoding_.has_offset(),
          "an offset would move every class of {} alike, and so do nothing. Make it a predictor.",
          in_quotes(column.name));
  response_ = codes_of(column, selection().rows, encoding_.classes);
  require(encoding_.outputs() <= kMostClasses,
          "the response {} has {} classes, and the limit is {}. Name another with `response`.", in_quotes(column.name),
          encoding_.outputs(), kMostClasses);
  for (Index k = 0; k < encoding_.outputs(); ++k) {
    const Indices members = where(rows(), [&](Index i) { return response_[i] == static_cast<double>(k); });
    require(members.size() > 1,
            "{}: this is the only row of class {}. Merge it into another, leave it out, or name another `response`.",
            place_of(table(), selection().rows[members[0]], column), in_quotes(encoding_.classes[k]));
  }
}

void Design::encode_ordered(const Names& levels) {
  constexpr std::size_t kMostLevels = 100;
  const Column& column = *selection().response;
  const Numbers values = in_declared_order(column, distinct_values(column, selection().rows, kMostLevels + 1));
  require(values.size() <= kMostLevels, "the response {} has over {} values, which are too many for `family ordinal`.",
          in_quotes(column.name), kMostLevels);
  require(!levels.empty() || has_own_order(table(), column, values),
          "the values of {} have no order of their own. Give it with `levels`, as in `levels low,middle,high`.",
          in_quotes(column.name));
  Names order = levels;
  for (const double value : levels.empty() ? values : Numbers()) order.push_back(label_of(column, value));
  const Numbers codes = match_labels(column, order, encoding_.case_sensitive);
  response_ = as_vector(codes)(selection().rows);
  for (Index i = 0; i < rows(); ++i) {
    if (response_[i] < 0)
      throw InputError(
          fmt::format("{}: this value is not among the `levels`.", place_of(table(), selection().rows[i], column)));
  }
  response_ = codes_of({"", codes, order}, selection().rows, encoding_.classes);
}

// Without censoring the column has one value, which must then plainly be the event.
void Design::encode_events(const Numbers& distinct, const std::string& event, Remarks remarks) {
  if (distinct.size() > 1) return encode_classes(distinct, event, remarks);
  const Column& column = *selection().response;
  const std::string label = label_of(column, distinct[0]), word = lower_case(label);
  if (event.empty()) refuse_censoring_name(column);
  require(event.empty() ? is_one_of(word, {"1", "true", "yes"}) : lower_case(trim(event)) == word,
          "{}: this and every other row is {}, so there are no events. If that is the event, say so with `event`.",
          place_of(table(), selection().rows[0], column), in_quotes(label));
  encoding_.classes = {word == "1" ? "0" : word == "true" ? "false" : "no", label};
  response_.setOnes();
}

Response Design::observed() const {
  const Column* time = encoding_.has_failure_times() ? nullptr : selection().time;
  Response y{response_,
             weights(),
             offsets_,
             time != nullptr ? Terms(as_vector(time->values)(selection().rows)) : Terms(),
             time != nullptr ? Terms(strata_) : Terms(),
             1,
             encoding_.degrees,
             encoding_.ties,
             encoding_.outputs()};
  if (selection().entry != nullptr) y.entry = as_vector(selection().entry->values)(selection().rows);
  y.set_sides(sides_);
  if (selection().se != nullptr) y.set_log_spreads(as_vector(selection().se->values)(selection().rows).array().log());
  y.spread_columns = spread_columns_of(encoding_.spread, table(), selection().rows, true);
  y.set_spread(Terms::Zero(y.spread_columns.rows()));
  return time != nullptr ? y.rows(up_to(rows())) : y;
}

Response Design::scaled_response() const {
  Response y = observed();
  y.spread_columns.array().colwise() /= as_vector(encoding_.spread.sds).array();
  if (likelihood().coding() != Coding::standardised) return y;
  if (selection().se != nullptr) y.set_log_spreads(y.log_spreads - std::log(encoding_.response_scale));
  if (y.offset.size() > 0) y.value -= std::exchange(y.offset, {});
  y.value = (y.value - encoding_.response_centre) / encoding_.response_scale;
  return y;
}

}  // namespace lariat
