#include "model/event.hpp"

#include "base/text/text.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

// Such as "control", "0:LIVING" or "not relapsed".
bool names_no_event(const Names& words, Family family) {
  return has_word(words, {"control", "controls", "ctrl", "alive", "living", "censored", "censor", "healthy", "normal",
                          "unaffected", "no", "not", "non", "none", "false", "negative", "absent", "benign"}) ||
         (is_survival(family) && has_word(words, {"survived", "survivor", "lost", "free", "ongoing"}));
}

bool names_an_event(const Names& words) {
  return has_word(words, {"case",       "cases",       "dead",   "died",    "death",    "deceased", "expired",
                          "event",      "observed",    "yes",    "true",    "positive", "present",  "affected",
                          "diseased",   "ill",         "sick",   "relapse", "relapsed", "recurred", "recurrence",
                          "progressed", "progression", "failed", "failure"});
}

// A survival model needs both words, since "lost" is the event beside "retained". Only "censored" says enough alone.
bool is_event_beside(const std::string& label, const std::string& other, Family family) {
  const Names own = words_of(label), opposite = words_of(other);
  if (names_no_event(own, family) || !names_no_event(opposite, family)) return false;
  return !is_survival(family) || names_an_event(own) || has_word(opposite, {"censored", "censor"});
}

// Numbers and answers say only whether the column's own name applies.
bool are_answers(const Names& labels) {
  return std::ranges::all_of(labels,
                             [](const std::string& label) {
                               return is_number(label) || is_one_of(lower_case(label), {"yes", "no", "true", "false"});
                             }) ||
         is_one_of(lower_case(labels[0] + labels[1]), {"ny", "ft"});
}

std::string as_event_setting(const std::string& label) {
  return fmt::format("`event {}`",
                     label.find_first_of(" `") == std::string::npos ? printable(label) : in_quotes(label));
}

}  // namespace

void refuse_censoring_name(const Column& column) {
  const std::string name = lower_case(column.name);
  require(name.find("cnsr") == std::string::npos && name.find("censor") == std::string::npos &&
              !has_word(words_of(column.name), {"cens", "alive", "living", "survived"}),
          "a column called {} may mark the rows without an event. Say which of its values is the event with `event`.",
          in_quotes(column.name));
}

double choose_event(const Column& column, const Numbers& values, const std::string& event, Family family,
                    Remarks remarks) {
  const Names labels{label_of(column, values[0]), label_of(column, values[1])};
  if (!event.empty()) {
    const double place = match_labels({"", {0}, {std::string(trim(event))}}, labels, false)[0];
    require(place != kUnseen, "`event`: {} is not a class of {}, which has {} and {}.", in_quotes(event),
            in_quotes(column.name), in_quotes(labels[0]), in_quotes(labels[1]));
    return values[static_cast<Index>(place)];
  }
  if (is_survival(family) && are_answers(labels)) refuse_censoring_name(column);
  // An order that differs from the sorted one was meant. One that does not may be a factor's default.
  const double later = in_declared_order(column, values)[1];
  const bool was_meant = later != values[1];
  if (was_meant && !is_survival(family)) return later;
  for (const Index k : {0, 1}) {
    if (!is_event_beside(labels[k], labels[1 - k], family)) continue;
    if (values[k] != later)
      remarks.notes.push_back(fmt::format("Took {} as the event in {}, by its meaning. For the opposite, pass {}.",
                                          in_quotes(labels[k]), in_quotes(column.name),
                                          as_event_setting(labels[1 - k])));
    return values[k];
  }
  require(!is_survival(family) || was_meant || are_answers(labels),
          "column {} does not say which of its values is the event. Pass {} or {}.", in_quotes(column.name),
          as_event_setting(labels[0]), as_event_setting(labels[1]));
  return later;
}

}  // namespace lariat
