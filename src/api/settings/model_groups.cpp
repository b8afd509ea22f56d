// The settings that say how a table is read, and which model it gets.
#include "api/capabilities.hpp"
#include "api/settings/groups.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

void add_family_columns(SettingTable& table, ModelSettings& model) {
  table.text("offset", "COLUMN", "Added to the linear predictor", model.offset);
  table.text("exposure", "COLUMN", "Its logarithm is added to the linear predictor", model.exposure);
  table.text("trials", "COLUMN", "A binomial response then counts successes", model.trials);
  table.text("time", "COLUMN",
             "For `family cox`, weibull or lognormal, whose response says whether the event came then", model.time);
  table.text("strata", "COLUMN", "Each has a baseline hazard of its own", model.strata);
  table.text("entry", "COLUMN", "The time at which a row comes to be at risk, for late entry", model.entry);
  table.choice("link", "Of a binomial response (default logit, or probit for genotypes)", model.link, Link::logit);
  table.number("prevalence", "K", "The share of cases in the population, for its risks and heritability",
               model.prevalence, kProbability);
  table.list("levels", "The classes of `family ordinal`, from the lowest (default: their declared or numeric order)",
             model.levels);
  table.choice("ties", "How tied events are taken (default efron; glmnet's is breslow)", model.ties);
  table.number("degrees", "DF", "Of `family student` (default 4)", model.degrees, {0.5, 1e6});
  table.only_with(
      {"ties"}, [&] { return model.family == Family::cox; }, "`family cox`");
  table.only_with(
      {"degrees"}, [&] { return model.family == Family::student; }, "`family student`");
  table.rule([&] {
    const bool is_cox = model.family == Family::cox;
    require(is_survival(model.family) || model.time.empty(), "`time` needs `family cox`, weibull or lognormal.");
    require(is_cox || model.strata.empty(), "`strata` needs `family cox`.{}",
            is_survival(model.family) ? " For a sigma in each stratum, use `spread`." : "");
    require(is_cox || model.entry.empty(), "`entry` needs `family cox`.");
    require(model.levels.empty() || model.family == Family::ordinal, "`levels` needs `family ordinal`.");
    require(!is_survival(model.family) || !model.time.empty(), "`family {}` needs `time COLUMN`.",
            name_of(model.family));
    require(model.trials.empty() ||
                ((model.family == Family::automatic || model.family == Family::binomial) && model.event.empty()),
            "`trials` needs `family binomial`, and no `event`.");
  });
}

void add_noise(SettingTable& table, ModelSettings& model) {
  table.list("spread", "Columns in which the log of sigma, or of the dispersion, is linear", model.spread);
  table.text("se", "COLUMN", "Each row's known standard error, as in a meta-analysis. There is then no sigma.",
             model.se);
  table.text("censored-below", "V|COLUMN", "A response at or below this is known only to be so", model.censored_below);
  table.text("censored-above", "V|COLUMN", "A response at or above this is known only to be so", model.censored_above);
  table.rule([&] {
    require(model.se.empty() || model.spread.empty(), "`se` gives each row's noise, so it does not go with `spread`.");
  });
}

void add_terms(SettingTable& table, ModelSettings& model) {
  table.text("formula", "'Y ~ TERMS'",
             "The whole model, as in y ~ a*b + log(dose) + s(age) + (1 + days \u007c subject)", model.formula);
  table.list("random", "Groupings, each of whose levels gets a random intercept, or none (default: any that is found)",
             model.random);
  table.list("smooth", "Predictors that get a smooth curve", model.smooth);
  table.number("random-scale", "S", "Of the prior on those terms' sds, in sigmas or on the link's scale (default 2.5)",
               model.random_scale, {1e-6, 1e6});
  table.list("treatment", "Predictors whose own effect is wanted, with the others as confounders", model.treatment);
  table.list("covariates", "Beside genotypes: unpenalised columns of the `response-file`", model.covariates);
  table.number("min-frequency", "F", "Leave out variants whose rarer allele is rarer than this", model.min_frequency,
               {0, 0.5});
  table.rule([&] {
    require(model.formula.empty() || (model.response.empty() && model.predictors.empty()),
            "`formula` names the response and the predictors, so it does not go with `response` or `predictors`.");
  });
}

}  // namespace

void add_label_reading(SettingTable& table, ReadSettings& reading) {
  table.group("Reading");
  table.text("sheet", "NAME", "Of a workbook (default: the first that holds a table)", reading.sheet);
  table.text("encoding", "NAME", "Of a text file, such as WINDOWS-1252, UTF-16 or SHIFT_JIS (default UTF-8)",
             reading.encoding);
  table.choice("header", "Whether the first row holds names", reading.header);
  table.list("na", "Further codes for a missing value; COLUMN=CODE is for one column", reading.na);
  table.choice("dates", "The order in 03/04/2021, where no date settles it", reading.dates);
  table.toggle("case-sensitive", "Keep apart levels that differ only in case", reading.case_sensitive);
  table.toggle("literal", "Read plain numbers and text alone, and pass over no row or column", reading.literal);
}

void add_reading(SettingTable& table, ReadSettings& reading) {
  add_label_reading(table, reading);
  table.list("categorical", "Columns to take as text although they hold numbers", reading.categorical);
  table.list("as-is", "Columns in which a number such as -999 or 99 is a value, and not a code", reading.as_is);
  table.choice("decimal", "The decimal mark", reading.decimal);
  table.text("response-file", "FILE", "The response and any other columns, beside a sparse matrix or genotypes",
             reading.response_file);
  table.text("region", "CHR:FROM-TO", "Of genotypes: only the variants there", reading.region);
  table.text("variants", "FILE", "Of genotypes: only the variants whose IDs it lists", reading.variants);
  table.text("individuals", "FILE", "Of genotypes: only those whose IID, or FID and IID, it lists",
             reading.individuals);
}

void add_missing(SettingTable& table, ModelSettings& model) {
  table.choice("missing", "Leave out incomplete rows, refuse them, impute several times (default), or mark the gaps",
               model.missing);
  table.count_or_choose("imputations",
                        "Completed tables to pool (default: the percentage of incomplete rows, from 5 to 40)",
                        model.imputations);
  table.count_or_choose("completed-tables",
                        "The rows are so many tables that were imputed elsewhere, one after another",
                        model.completed_tables);
  table.rule([&] {
    const int given = std::max(model.imputations, model.completed_tables);
    require(given == 0 || model.missing == Missing::impute,
            "`imputations` and `completed-tables` need `missing impute`.");
    require(model.imputations == 0 || model.completed_tables == 0,
            "`imputations` does not go with `completed-tables`.");
    require(given != 1,
            "one completed table cannot show how uncertain its values are. Use at least 2, and better 5 or more.");
  });
}

void add_fold_by(SettingTable& table, std::string& column) {
  table.text("fold-by", "COLUMN", "Rows that share its value are held out and resampled together", column);
}

void add_weights(SettingTable& table, std::string& column, bool& normalize, bool& count) {
  table.text("weights", "COLUMN", "Fractions are relative. Whole numbers need one of the next two flags.", column);
  table.toggle("normalize-weights", "The weights are relative, as survey weights are: scale them to mean 1", normalize);
  table.toggle("frequency-weights", "A row of weight 2 counts as two rows", count);
  table.rule([&] { require(!normalize || !count, "`normalize-weights` does not go with `frequency-weights`."); });
}

void add_model(SettingTable& table, ModelSettings& model, ReadSettings& reading) {
  table.group("Model");
  table.text("response", "NAME", "Default: the last column that could be one", model.response);
  table.list("predictors", "Default: all the other columns", model.predictors);
  table.list("exclude", "Columns to leave out", model.exclude);
  table.choice("family", "Default: gaussian; binomial for two values, multinomial for other text", model.family);
  table.text("event", "VALUE", "The class to model (default: by its meaning, or else the later one)", model.event);
  table.list("baseline", "COLUMN=LEVEL, or sorted (default: a factor's first declared level, or else the first sorted)",
             model.baseline);
  table.choice("scale", "Predictors get unit sd (default), unit length, or no scaling", model.scale);
  add_terms(table, model);
  add_family_columns(table, model);
  add_noise(table, model);
  add_weights(table, model.weights, model.normalize_weights, model.frequency_weights);
  table.toggle("glm-weights", "Read weights as R does: as counts, unless the family has a noise level",
               model.glm_weights);
  add_fold_by(table, model.fold_by);
  table.list("unpenalized", "Predictors with no penalty, or a flat prior", model.unpenalized);
  table.list("named", "Predictors to take as terms that a formula names, which the default prior does not shrink",
             model.named);
  table.toggle("no-intercept", "No intercept and no centring", model.intercept, false);
  add_reading(table, reading);
  table.choice("data-layout", "Whether each rank reads only its own rows (default: if they would not all fit)",
               reading.layout);
  add_missing(table, model);
}

}  // namespace lariat
