// A design's response: checked against its family, and coded.
#include "base/text.hpp"
#include "data/encoding/new_rows.hpp"
#include "model/design.hpp"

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

Family family_of(const ModelSettings& settings, const Column& column, const Numbers& distinct) {
  if (settings.family != Family::automatic) return settings.family;
  if (distinct.size() == 2 || !settings.trials.empty()) return Family::binomial;
  return column.levels.empty() ? Family::gaussian : Family::multinomial;
}

// Such as "control", "0:LIVING" or "not relapsed".
bool names_no_event(const std::string& label, Family family) {
  const std::string text = lower_case(label);
  const auto start = std::ranges::find_if(text, is_letter);
  const std::string word(start, std::find_if_not(start, text.end(), is_letter));
  return is_one_of(word, {"control", "controls", "ctrl", "alive", "living", "censored", "censor", "healthy", "normal",
                          "unaffected", "no", "not", "non", "none"}) ||
         (family == Family::cox && is_one_of(word, {"survived", "survivor", "lost", "free", "ongoing"}));
}

bool names_censoring(const std::string& column) {
  const std::string name = lower_case(column);
  return name.find("cnsr") != std::string::npos || name.find("censor") != std::string::npos;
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

void Design::encode_response(const ModelSettings& settings) {
  const Column& column = *selection().response;
  const std::string name = in_quotes(column.name);
  const Numbers distinct = distinct_values(column, selection().rows, 3);
  encoding_.family = family_of(settings, column, distinct);
  if (encoding_.family == Family::binomial) encoding_.link = settings.link.value_or(Link::logit);
  require(!settings.link || encoding_.family == Family::binomial || encoding_.variants.size() > 0,
          "`link` needs a binomial response, but {} is {}.", name, name_of(encoding_.family));
  response_ = as_vector(column.values)(selection().rows);
  if (likelihood().coding() == Coding::events) return encode_events(distinct, settings.event);
  if (selection().trials != nullptr) {
    response_ = as_vector(selection().outcomes);
    encoding_.classes = {"failure", "success"};
    return require(response_.minCoeff() < response_.maxCoeff(),
                   "every trial of {} ended alike, so there is nothing to explain.", name);
  }
  require(!is_constant(column, selection().rows),
          "the response {} is always {}, so there is nothing to explain. Name another with `response`.", name,
          in_quotes(label_of(column, distinct[0])));
  if (likelihood().coding() == Coding::two_classes) return encode_classes(distinct, settings.event);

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
  if (likelihood().coding() == Coding::standardised) standardise_response();
}

void Design::standardise_response() {
  const Vector values = offsets_.size() > 0 ? Vector(response_ - offsets_) : response_;
  const Spread plain = spread_of(weights(), values);
  standardise_response(likelihood().is_least_squares() ? plain : robust_spread(values, plain));
}

void Design::standardise_response(Spread spread) {
  require(std::isfinite(spread.sd), "the response {} is too large for double precision. Change its units.",
          in_quotes(encoding_.response));
  require(spread.sd > 0, "the `offset` leaves nothing of {} to explain.", in_quotes(encoding_.response));
  encoding_.response_centre = encoding_.intercept ? spread.mean : 0;
  encoding_.response_scale = encoding_.intercept ? spread.sd : std::hypot(spread.sd, spread.mean);
}

void Design::encode_classes(const Numbers& distinct, const std::string& event) {
  const Column& column = *selection().response;
  require(distinct.size() == 2, "`family {}` needs two classes, but the response {} has more.{}",
          name_of(encoding_.family), in_quotes(column.name),
          column.levels.empty() && encoding_.has_classes() ? " For counts of successes, name the `trials`." : "");
  const Names labels{label_of(column, distinct[0]), label_of(column, distinct[1])};
  const auto is_event = [&](Index k) {
    char* end = nullptr;
    const bool same_number = std::strtod(event.c_str(), &end) == distinct[k] && *end == '\0' && column.levels.empty();
    return same_number || lower_case(trim(event)) == lower_case(labels[k]);
  };
  require(event.empty() || is_event(0) || is_event(1), "`event`: {} is not a class of {}, which has {} and {}.",
          in_quotes(event), in_quotes(column.name), in_quotes(labels[0]), in_quotes(labels[1]));
  const Index chosen = (event.empty() ? in_declared_order(column, distinct)[1] == distinct[0] : is_event(0)) ? 0 : 1;
  encoding_.classes = {labels[1 - chosen], labels[chosen]};
  response_ = (response_.array() == distinct[chosen]).cast<double>();
}

// An order that differs from the sorted one was meant. One that does not may be a factor's default.
void Design::question_event(const ModelSettings& settings, Remarks remarks) const {
  const Column& column = *selection().response;
  const Names& classes = encoding_.classes;
  if (!settings.event.empty() || encoding_.outputs() > 1 || classes.size() != 2 || selection().trials != nullptr)
    return;
  const bool is_sorted = std::ranges::find(column.levels, classes[0]) <= std::ranges::find(column.levels, classes[1]);
  const bool sounds_opposite =
      is_sorted && names_no_event(classes[1], encoding_.family) && !names_no_event(classes[0], encoding_.family);
  const bool marks_censoring = encoding_.family == Family::cox && names_censoring(column.name) &&
                               is_one_of(lower_case(classes[1]), {"1", "true", "yes", "y"});
  if (!sounds_opposite && !marks_censoring) return;
  remarks.warnings.push_back(
      fmt::format("Took {} as the event in {}, though {}. For the opposite, pass `event {}`. Naming either value ends "
                  "this warning.",
                  in_quotes(classes[1]), in_quotes(column.name),
                  sounds_opposite ? "it sounds like the absence of one" : "a column of that name marks censored rows",
                  classes[0].find_first_of(" `") == std::string::npos ? printable(classes[0]) : in_quotes(classes[0])));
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
  require(!levels.empty() || column.levels.empty() || (column.origin && !column.origin->declared_levels.empty()),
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
void Design::encode_events(const Numbers& distinct, const std::string& event) {
  if (distinct.size() > 1) return encode_classes(distinct, event);
  const Column& column = *selection().response;
  const std::string label = label_of(column, distinct[0]), word = lower_case(label);
  require(event.empty() ? is_one_of(word, {"1", "true", "yes"}) : lower_case(trim(event)) == word,
          "{}: this and every other row is {}, so there are no events. If that is the event, say so with `event`.",
          place_of(table(), selection().rows[0], column), in_quotes(label));
  encoding_.classes = {word == "1" ? "0" : word == "true" ? "false" : "no", label};
  response_.setOnes();
}

Response Design::observed() const {
  const Column* time = selection().time;
  Response y{response_,
             weights(),
             offsets_,
             time != nullptr ? Terms(as_vector(time->values)(selection().rows)) : Terms(),
             strata_,
             1,
             encoding_.degrees,
             encoding_.ties,
             encoding_.outputs()};
  if (selection().entry != nullptr) y.entry = as_vector(selection().entry->values)(selection().rows);
  return time != nullptr ? y.rows(up_to(rows())) : y;
}

Response Design::scaled_response() const {
  Response y = observed();
  if (likelihood().coding() != Coding::standardised) return y;
  if (y.offset.size() > 0) y.value -= std::exchange(y.offset, {});
  y.value = (y.value - encoding_.response_centre) / encoding_.response_scale;
  return y;
}

}  // namespace lariat
