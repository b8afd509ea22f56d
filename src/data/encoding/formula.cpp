#include "data/encoding/formula.hpp"

#include <charconv>
#include <set>

#include "base/text/text.hpp"

namespace lariat {
namespace {

using Products = std::vector<Product>;

Product sorted(Product product) {
  std::sort(product.begin(), product.end());
  return product;
}

Products without_repeats(Products terms) {
  std::set<Product> seen;
  std::erase_if(terms, [&](const Product& term) { return !seen.insert(sorted(term)).second; });
  return terms;
}

Products united(Products first, const Products& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Product product_of(Product first, const Product& second) {
  for (const Variable& variable : second) {
    if (std::ranges::count(first, variable) == 0) first.push_back(variable);
  }
  return first;
}

Products crossed(const Products& first, const Products& second) {
  Products all;
  for (const Product& a : first) {
    for (const Product& b : second) all.push_back(product_of(a, b));
  }
  return all;
}

std::size_t highest_order(const Products& terms) {
  return terms.empty() ? 0 : std::ranges::max_element(terms, {}, &Product::size)->size();
}

// Recursive descent. From the loosest operator to the tightest: + and -, then * and /, and then the colon.
class FormulaParser {
 public:
  FormulaParser(const std::string& text, const Names& dot) : text_(text), dot_(dot) {}

  Formula parse() && {
    if (peek() == '~') fail("it needs a response before the ~");
    formula_.response = variable(name());
    expect('~');
    formula_.terms = sum(formula_.intercept);
    if (peek() != '\0') fail_at_operator();
    for (const SmoothPart& smooth : formula_.smooths) {
      if (smooth.by) formula_.terms = united(formula_.terms, {{*smooth.by}, {smooth.variable, *smooth.by}});
    }
    formula_.terms = without_repeats(formula_.terms);
    std::ranges::stable_sort(formula_.terms, {}, &Product::size);
    return std::move(formula_);
  }

 private:
  static constexpr int kDeepest = 40;
  static constexpr std::size_t kMostTerms = 1'000'000;
  // Each * can double the terms, so a short formula could take hours. This many comparisons of variables allow all
  // pairs of a thousand columns, or all products of a dozen, and a thousand passes over the table's columns.
  static constexpr double kMostWork = 4e6, kMostPasses = 1000;

  void spend(std::size_t terms, std::size_t each) {
    work_ += static_cast<double>(terms) * static_cast<double>(each);
    if (work_ > kMostWork + kMostPasses * static_cast<double>(dot_.size())) fail("it has too many interactions");
  }

  [[noreturn]] void fail(std::string_view why) const {
    const auto width = std::count_if(text_.begin(), text_.begin() + static_cast<Index>(place_),
                                     [](char byte) { return (byte & 0xC0) != 0x80; });
    std::string shown = printable(text_);
    std::ranges::replace(shown, '`', '\'');  // Backticks in a message name a setting.
    throw InputError(fmt::format("`formula` cannot be read: {}.\n  {}\n  {}^", why, shown, std::string(width, ' ')));
  }

  [[noreturn]] void fail_at_operator() const {
    const char found = text_[place_];
    fail(found == '|'          ? "a random term needs brackets, as in (1 | g)"
         : is_name_part(found) ? "an operator is missing here. A name with spaces goes in backticks"
                               : fmt::format("{} has no meaning here", in_quotes(std::string(1, found))));
  }

  static bool is_name_part(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; }

  char peek() {
    while (place_ < text_.size() && is_one_of(text_.substr(place_, 1), {" ", "\t", "\n"})) ++place_;
    return text_[place_];
  }

  bool take(char wanted) {
    const bool found = peek() == wanted;
    place_ += found ? 1 : 0;
    return found;
  }

  void expect(char wanted) {
    if (!take(wanted)) fail(fmt::format("{} is wanted here", in_quotes(std::string(1, wanted))));
  }

  bool take_word(char word) { return peek() == word && !is_name_part(text_[place_ + 1]) && take(word); }

  std::string name() {
    const bool is_quoted = take('`');
    const std::size_t first = place_;
    while (place_ < text_.size() && (is_quoted ? text_[place_] != '`' : is_name_part(text_[place_]))) ++place_;
    std::string word = text_.substr(first, place_ - first);
    if (word.empty() || (!is_quoted && is_digit(word[0]))) {
      place_ = first;
      fail(word.empty() ? "a column's name is wanted here"
                        : "the only numbers in a formula are 0 and 1. Such a name goes in backticks");
    }
    if (is_quoted) expect('`');
    return word;
  }

  // Its first word has been read.
  Variable variable(const std::string& word) {
    if (peek() != '(') {
      formula_.columns.push_back(word);
      return {word};
    }
    if (word == "I") return power();
    if (!is_one_of(word, {"log", "sqrt", "factor"})) {
      place_ = text_.rfind(word, place_);
      fail(
          fmt::format("there is no function {} here. A column can go in log, sqrt, factor or I(x^2), and a term in "
                      "poly, offset or s",
                      in_quotes(word)));
    }
    open();
    Variable inner = variable(name());
    inner.functions.push_back(word);
    close();
    return inner;
  }

  // Of I(x^2), whose first word has been read.
  Variable power() {
    open();
    Variable inner = variable(name());
    if (!take('^')) fail("I() takes only a power, as in I(x^2). For a product, write a:b");
    peek();
    double exponent = kNaN;
    const char* end = std::from_chars(&text_[place_], text_.data() + text_.size(), exponent).ptr;
    if (!std::isfinite(exponent)) fail("a number is wanted here");
    place_ = end - text_.data();
    inner.functions.push_back(fmt::format("^{}", exponent));
    close();
    return inner;
  }

  // Of poly(x, 2), whose first word has been read.
  Products polynomials() {
    constexpr Index kMostDegrees = 10;
    open();
    Variable inner = variable(name());
    expect(',');
    inner.degrees = whole_number("the degree", {1, kMostDegrees + 1});
    close();
    Products terms;
    for (inner.degree = 1; inner.degree <= inner.degrees; ++inner.degree) terms.push_back({inner});
    return terms;
  }

  void open() {
    expect('(');
    if (++depth_ > kDeepest) fail("its brackets are too deep");
  }

  void close() {
    expect(')');
    --depth_;
  }

  Products sum(bool& intercept) {
    Products terms;
    for (bool adds = !take('-');; adds = take('+') || !take('-')) {
      if (const char next = peek(); take_word('0') || take_word('1')) {
        intercept = (next == '1') == adds;
      } else if (const Products more = product(adds); adds) {
        terms = united(std::move(terms), more);
      } else {
        spend(terms.size() * more.size(), highest_order(more) + 1);
        std::erase_if(terms, [&](const Product& term) {
          return std::ranges::any_of(more, [&](const Product& gone) { return is_same_term(term, gone); });
        });
      }
      if (peek() != '+' && peek() != '-') return terms;
    }
  }

  Products product(bool adds) {
    const std::size_t specials = count_specials(), start = place_;
    bool is_alone = true;
    Products terms = interaction(is_alone);
    while (peek() == '*' || peek() == '/') {
      const bool nests = text_[place_++] == '/';
      const Products more = interaction(is_alone = false);
      spend(terms.size(), highest_order(terms) * highest_order(terms));
      const Product whole = nests ? std::accumulate(terms.begin(), terms.end(), Product(), product_of) : Product();
      terms = without_repeats(nests ? united(terms, cross({whole}, more))
                                    : united(united(terms, more), cross(terms, more)));
    }
    if (count_specials() > specials && !(is_alone && adds && depth_ == 0)) {
      place_ = start;
      fail("a random term, a smooth or an offset can only be added by itself");
    }
    return terms;
  }

  Products interaction(bool& is_alone) {
    Products terms = atom();
    for (; take(':'); is_alone = false) terms = cross(terms, atom());
    return terms;
  }

  Products cross(const Products& first, const Products& second) {
    if (first.size() * second.size() > kMostTerms) fail("it has too many interactions");
    const std::size_t order = highest_order(first) + highest_order(second);
    spend(first.size() * second.size(), order * order);
    return crossed(first, second);
  }

  std::size_t count_specials() const {
    return formula_.offsets.size() + formula_.random.size() + formula_.smooths.size();
  }

  Products atom() {
    if (peek() == '(') return brackets();
    Products terms;
    if (take_word('.')) {
      for (const std::string& column : dot_) terms.push_back({{column}});
      return terms;
    }
    const std::string word = name();
    if (peek() == '(' && word == "poly") return polynomials();
    if (peek() != '(' || (word != "offset" && word != "s")) return {{variable(word)}};
    open();
    const Variable inner = variable(name());
    if (word == "s") formula_.smooths.push_back(smooth_of(inner));
    if (word != "s") formula_.offsets.push_back(inner);
    close();
    return word == "s" && !formula_.smooths.back().by ? Products{{inner}} : terms;
  }

  SmoothPart smooth_of(const Variable& argument) {
    constexpr Index kLeastKnots = 3, kMostKnots = 100;
    SmoothPart part{argument};
    while (take(',')) {
      peek();
      const std::size_t start = place_;
      const std::string key = name();
      if (!(key == "by" && !part.by) && !(key == "k" && !part.knots)) {
        place_ = start;
        fail("a further argument of s can only be by or k");
      }
      expect('=');
      if (key == "by") part.by = variable(name());
      if (key == "k") part.knots = whole_number("k", {kLeastKnots, kMostKnots + 1});
    }
    return part;
  }

  Index whole_number(std::string_view what, Range allowed) {
    peek();
    Index count = 0;
    const char* end = std::from_chars(&text_[place_], text_.data() + text_.size(), count).ptr;
    if (!allowed.contains(count))
      fail(fmt::format("{} must be a number from {} to {}", what, allowed.first, allowed.last - 1));
    place_ = end - text_.data();
    return count;
  }

  Products brackets() {
    open();
    bool intercept = true;
    Products terms = sum(intercept);
    if (take('|')) {
      const bool correlated = !take('|');
      if (terms.empty() && !intercept) fail("this random term has no effects");
      const Products groupings = product(true);
      spend(groupings.size() * terms.size(), highest_order(terms) * (highest_order(terms) + 1));
      for (const Product& grouping : groupings)
        formula_.random.push_back({grouping, without_repeats(terms), intercept, correlated});
      terms.clear();
    } else if (!intercept) {
      formula_.intercept = false;
    }
    close();
    return terms;
  }

  const std::string& text_;
  const Names& dot_;
  std::size_t place_ = 0;
  int depth_ = 0;
  double work_ = 0;
  Formula formula_;
};

}  // namespace

std::string Variable::name() const {
  std::string whole = column;
  for (const std::string& function : functions)
    whole =
        function.starts_with('^') ? fmt::format("I({}{})", whole, function) : fmt::format("{}({})", function, whole);
  return degree > 0 ? fmt::format("poly({}, {}){}", whole, degrees, degree) : whole;
}

bool is_same_term(const Product& a, const Product& b) { return std::ranges::is_permutation(a, b); }

Formula parse_formula(const std::string& text, const Names& dot) { return FormulaParser(text, dot).parse(); }

}  // namespace lariat
