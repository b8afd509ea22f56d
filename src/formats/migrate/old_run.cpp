#include "formats/migrate/old_run.hpp"
#include <fmt/ranges.h>
#include <cstdlib>
#include "base/text/text.hpp"

namespace lariat {
namespace {

// Settings that came after release 1 were kept, as words, only where they departed from these.
const std::map<std::string, std::string> kUndeparted{{"slab-scale", ""},
                                                     {"measure", "deviance"},
                                                     {"positive", "no"},
                                                     {"groups", ""},
                                                     {"penalty-factors", ""},
                                                     {"offset", ""},
                                                     {"exposure", ""},
                                                     {"trials", ""},
                                                     {"time", ""},
                                                     {"strata", ""},
                                                     {"entry", ""},
                                                     {"degrees", "4"},
                                                     {"ties", "efron"},
                                                     {"formula", ""},
                                                     {"priors", ""},
                                                     {"prevalence", ""},
                                                     {"spread", ""},
                                                     {"se", ""},
                                                     {"censored-below", ""},
                                                     {"censored-above", ""},
                                                     {"random", ""},
                                                     {"smooth", ""},
                                                     {"treatment", ""},
                                                     {"random-scale", "2.5"},
                                                     {"link", "logit"},
                                                     {"min-frequency", "0"},
                                                     {"fold-by", ""},
                                                     {"block", "1"},
                                                     {"na", ""},
                                                     {"case-sensitive", "no"},
                                                     {"data-layout", "replicated"}};

// The route of the general chain, which sampled a rate that was left open.
constexpr Index kOldChainRoute = 3;

}  // namespace

OldRun::OldRun(CheckpointReader& file) : file_(file) {
  const std::string dashes(2, '-');
  for (const auto& [key, array] : entry("identity")) {
    std::string_view name = key;
    Record& part = take_prefix(name, dashes) ? settings_ : take_prefix(name, "departure ") ? departures_ : data_;
    part[std::string(name)] = array;
  }
  command_ = data_.contains("command") ? value<std::string>("identity", "command") : "sample";
  if (auto layers = data_.extract("value")) settings_["layers"] = layers.mapped();
}

Record OldRun::entry(const std::string& name) {
  if (!file_.has(name)) return {};
  const std::string bytes = file_.take(name);
  file_.put(name, bytes);
  return from_bytes(bytes);
}

double OldRun::setting(const std::string& name) const {
  const auto found = settings_.find(name);
  return found == settings_.end() || found->second.numbers.empty() ? kNaN : found->second.numbers[0];
}

Names OldRun::choices_of(const std::string& name) const {
  const bool is_network = command_ == "network";
  const std::map<std::string, Names> choices{{"method", is_network ? names_of(NetworkMethod()) : names_of(Method())},
                                             {"prior", is_network ? names_of(StepPrior()) : names_of(Prior())},
                                             {"correct", names_of(Correction())},
                                             {"sampler", names_of(GibbsSampler())},
                                             {"basis", names_of(Basis())},
                                             {"solver", names_of(Solver())},
                                             {"penalty", names_of(Penalty())},
                                             {"prior-weight", names_of(PriorWeight())},
                                             {"target", names_of(Target())},
                                             {"scale", names_of(InputScale())},
                                             {"prior-rate rule", names_of(RateRule())},
                                             {"lambda rule", names_of(LambdaRule())}};
  return choices.contains(name) ? choices.at(name) : Names();
}

std::string OldRun::word_for(const std::string& name, const Array& stored) const {
  if (stored.is_text) return joined(stored.text, "");
  if (const auto rule = settings_.find(name + " rule"); rule != settings_.end()) {
    if (std::string word = word_for(rule->first, rule->second); word != "fixed") return word;
  }
  const Names choices = choices_of(name);
  if (setting(name) >= 0 && setting(name) < static_cast<double>(choices.size()))
    return choices[static_cast<std::size_t>(setting(name))];
  if (name == "l1-ratio" && stored.numbers.empty()) return "cv";
  return name == "step-scale" && setting(name) == 0 ? "" : fmt::format("{}", fmt::join(stored.numbers, ","));
}

Record OldRun::identity_beside(Record identity) const {
  const auto departure = [&](const std::string& name, const std::string& usual) {
    return departures_.contains(name) ? joined(departures_.at(name).text, "") : usual;
  };
  std::map<std::string, std::string> words;
  for (const auto& [name, usual] : kUndeparted) words[name] = departure(name, usual);
  for (const auto& [name, stored] : settings_) words[name] = word_for(name, stored);
  words["rate-prior"] = words["rate-prior shape"] + "," + words["rate-prior rate"];
  if (departures_.contains("missing"))
    words["missing"] = missing_rule() == Missing::indicator ? "indicator" : departure("missing", "");
  if (command_ == "trend")
    std::tie(words["method"], words["prior"]) = std::pair(departure("method", "wbb"), departure("prior", "laplace"));
  if (command_ == "select") {
    words["prior"] = departures_.contains("prior") ? "mixture" : "spike-slab";
    // These stood for not being given.
    if (words["draws"] == "4000") words.erase("draws");
    if (words["thin"] == "1") words.erase("thin");
  }

  Record stored = data_;
  for (const auto& [name, word] : words) stored[fmt::format("`{}`", name)] = text_array(word);
  stored["relative weights"] = text_array(departure("normalize-weights", ""));
  stored["scale of a curve"] = text_array(departure("scale of a curve", ""));
  for (auto& [key, array] : identity) {
    if (stored.contains(key)) array = stored[key];
  }
  return identity;
}

Missing OldRun::missing_rule() const {
  return departures_.contains("missing") && departures_.at("missing").text == Names{"impute"} ? Missing::indicator
                                                                                              : Missing::drop;
}

PriorSettings OldRun::prior(const Encoding& encoding) {
  const auto known = [&](const char* name, double usual) { return std::isnan(setting(name)) ? usual : setting(name); };
  PriorSettings prior{static_cast<RateRule>(known("prior-rate rule", 0)), setting("prior-rate"),
                      setting("rate-prior shape"), setting("rate-prior rate")};
  prior.kind = static_cast<Prior>(known("prior", 0));
  if (setting("sigma") > 0) prior.sigma = setting("sigma");
  if (departures_.contains("slab-scale"))
    prior.slab_scale = std::strtod(joined(departures_.at("slab-scale").text, "").c_str(), nullptr);

  if (!value<std::string>("exact_fit").empty()) prior = with_held_sigma(encoding, prior);
  if (prior.rule != RateRule::em || prior.kind != Prior::laplace || command_ != "sample") return prior;
  // Sweeps of a large sparse table went without EM, and without asking for a peak.
  const bool swept_sparsely =
      file_.has("gibbs_rate") && !file_.has("lacks_peak") && value<Numbers>("gibbs_rate", "rates").empty();
  if (value<bool>("lacks_peak") || swept_sparsely) return with_sampled_rate(encoding, prior, true);
  return value<Index>("plan", "route") == kOldChainRoute ? with_sampled_rate(encoding, prior, false) : prior;
}

}  // namespace lariat
