#include "data/files/vcf.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <cstring>

#include "base/text/text.hpp"

#if __has_include(<htslib/vcf.h>)
#include <htslib/hfile.h>
#include <htslib/vcf.h>
#endif

namespace lariat {
namespace {

constexpr const char* kWithoutHtslib = "Or convert the file to a .bed file, with PLINK 2's make-bed.";

}  // namespace

bool is_vcf(const std::string& path) {
  return std::ranges::any_of(std::array{".vcf", ".vcf.gz", ".vcf.bgz", ".bcf"},
                             [name = lower_case(path)](const char* ending) { return name.ends_with(ending); });
}

VcfReader::~VcfReader() = default;

#ifdef HTSLIB_VCF_H

namespace {

void* htslib_function(const char* name) {
  static void* const library = dlopen("libhts.so.3", RTLD_NOW);
  void* function = library != nullptr ? dlsym(library, name) : nullptr;
  require(function != nullptr, "VCF and BCF files need htslib. Install it, as Debian's libhts3. {}", kWithoutHtslib);
  return function;
}

}  // namespace

// NOLINTNEXTLINE(bugprone-macro-parentheses): the name is declared.
#define LARIAT_HTSLIB(name) const decltype(&::name) name = reinterpret_cast<decltype(&::name)>(htslib_function(#name))

struct Htslib {
  LARIAT_HTSLIB(hts_set_log_level);
  LARIAT_HTSLIB(hdopen);
  LARIAT_HTSLIB(hclose_abruptly);
  LARIAT_HTSLIB(hts_hopen);
  LARIAT_HTSLIB(hts_close);
  LARIAT_HTSLIB(hts_check_EOF);
  LARIAT_HTSLIB(bcf_hdr_read);
  LARIAT_HTSLIB(bcf_hdr_destroy);
  LARIAT_HTSLIB(bcf_hdr_id2int);
  LARIAT_HTSLIB(bcf_init);
  LARIAT_HTSLIB(bcf_destroy);
  LARIAT_HTSLIB(bcf_read);
  LARIAT_HTSLIB(hts_getline);
  LARIAT_HTSLIB(vcf_parse);
  LARIAT_HTSLIB(bcf_unpack);
  LARIAT_HTSLIB(bcf_get_format_values);
};

#undef LARIAT_HTSLIB

// One FORMAT field of a record, in memory that htslib grows.
template <class T>
struct FormatValues {
  void* data = nullptr;
  int room = 0;
  Index each = 0;  // For an individual. 0 if the record lacks the field.

  FormatValues() = default;
  FormatValues(const FormatValues&) = delete;
  ~FormatValues() { std::free(data); }  // NOLINT(cppcoreguidelines-no-malloc)

  std::span<const T> of(Index individual) const {
    return {static_cast<const T*>(data) + individual * each, static_cast<std::size_t>(each)};
  }
};

class VcfReader::Records {
 public:
  explicit Records(std::string path) : path_(std::move(path)) {
    hts_.hts_set_log_level(HTS_LOG_OFF);
    // By its descriptor, because htslib would take some names for addresses on a network.
    const int descriptor = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
    require(descriptor >= 0, "cannot read {}: {}.", path_, std::strerror(errno));
    hFILE* stream = hts_.hdopen(descriptor, "r");
    if (stream == nullptr) throw std::bad_alloc();
    file_.reset(hts_.hts_hopen(stream, "genotypes", "r"));
    if (!file_) hts_.hclose_abruptly(stream);
    require(file_ && file_->format.category == variant_data,
            "{} is not a VCF or BCF file, whose first line is ##fileformat.", path_);
    require(hts_.hts_check_EOF(file_.get()) != 0, "{} is truncated: it lacks the block that ends a BGZF file.", path_);
    header_.reset(hts_.bcf_hdr_read(file_.get()));
    require(header_ != nullptr, "{}: its header is damaged or cut short, or names a sample twice.", path_);
    require(bcf_hdr_nsamples(header_) > 0, "{} has no samples, and so no genotypes.", path_);
  }

  Names individuals() const {
    Names names;
    for (const char* name : std::span(header_->samples, bcf_hdr_nsamples(header_))) names.emplace_back(trim(name));
    return names;
  }

  bool has_dosages() const {
    const int id = hts_.bcf_hdr_id2int(header_.get(), BCF_DT_ID, "DS");
    return bcf_hdr_idinfo_exists(header_, BCF_HL_FMT, id) && bcf_hdr_id2type(header_, BCF_HL_FMT, id) == BCF_HT_REAL;
  }

  // A contig or a tag that the header lacks does no harm.
  bool next() {
    ++number_;
    const int status =
        file_->format.format == vcf ? parse_line() : hts_.bcf_read(file_.get(), header_.get(), record_.get());
    if (status == -1 && record_->errcode == 0) return false;
    check(status == 0 && (record_->errcode & ~(BCF_ERR_CTG_UNDEF | BCF_ERR_TAG_UNDEF)) == 0 && record_->n_allele > 0 &&
              static_cast<int>(record_->n_sample) == bcf_hdr_nsamples(header_) &&
              hts_.bcf_unpack(record_.get(), BCF_UN_STR) == 0,
          "it is damaged or cut short");
    load("GT", BCF_HT_INT, calls_);
    load("DS", BCF_HT_REAL, dosages_);
    check(calls_.each > 0 || dosages_.each > 0, "it has no GT, and no DS that the header declares as a Float");
    return true;
  }

  int alleles() const { return record_->n_allele; }

  void append(int allele, Variants& variants) const {
    variants.chromosomes.emplace_back(bcf_seqname_safe(header_.get(), record_.get()));
    variants.ids.emplace_back(record_->d.id);
    variants.positions.push_back(static_cast<double>(record_->pos + 1));
    variants.counted.emplace_back(allele < alleles() ? record_->d.allele[allele] : ".");
    variants.others.emplace_back(record_->d.allele[0]);
  }

  // As in PLINK, one chromosome counts twice.
  double count(Index individual, int allele) const {
    constexpr double kRounding = 0.01;
    int ploidy = 0;
    double copies = calls_.each > 0 ? 0 : kNaN;
    for (const std::int32_t call : calls_.of(individual)) {
      if (call == bcf_int32_vector_end) break;
      const bool is_missing = call == bcf_int32_missing || bcf_gt_is_missing(call);
      check(is_missing || bcf_gt_allele(call) < alleles(), "a call names an allele that it does not have");
      copies += is_missing ? kNaN : bcf_gt_allele(call) == allele ? 1 : 0;
      ++ploidy;
    }
    check(ploidy <= 2, "a call has more than two alleles. Give a polyploid's counts as a table");
    const double factor = ploidy == 1 && !std::isnan(copies) ? 2 : 1,
                 dosage = allele <= dosages_.each ? dosages_.of(individual)[allele - 1] : kNaN;
    if (std::isnan(dosage)) return ploidy > 0 ? factor * copies : kNaN;
    check(dosage > -kRounding && factor * dosage < 2 + kRounding,
          "a dosage is below 0 or above the number of chromosomes");
    return std::clamp(factor * dosage, 0.0, 2.0);
  }

 private:
  void check(bool holds, const char* fault) const {
    if (!holds) throw InputError(fmt::format("{}, record {}: {}.", path_, number_, fault));
  }

  // By itself htslib would pass over surplus columns, and take a word for the position 0. Returns as bcf_read does.
  int parse_line() {
    constexpr int kFixedColumns = 9;
    kstring_t& line = file_->line;
    std::string_view text;
    while (text.empty()) {
      if (const int length = hts_.hts_getline(file_.get(), '\n', &line); length < 0) return length;
      text = trim(std::string_view(line.s, line.l));
    }
    line.l = text.data() + text.size() - line.s;
    line.s[line.l] = '\0';
    check(std::ranges::count(text, '\t') + 1 == kFixedColumns + bcf_hdr_nsamples(header_),
          "it is cut short, or does not have one column for each sample");
    const std::string_view rest = text.substr(text.find('\t') + 1);
    check(rest[rest.find_first_not_of("0123456789")] == '\t', "its position is not a whole number");
    return hts_.vcf_parse(&line, header_.get(), record_.get()) == 0 ? 0 : -2;
  }

  template <class T>
  void load(const char* tag, int type, FormatValues<T>& values) {
    const int count = hts_.bcf_get_format_values(header_.get(), record_.get(), tag, &values.data, &values.room, type);
    values.each = std::max(count, 0) / bcf_hdr_nsamples(header_);
  }

  const Htslib hts_;
  std::string path_;
  std::unique_ptr<htsFile, decltype(&hts_close)> file_{nullptr, hts_.hts_close};
  std::unique_ptr<bcf_hdr_t, decltype(&bcf_hdr_destroy)> header_{nullptr, hts_.bcf_hdr_destroy};
  std::unique_ptr<bcf1_t, decltype(&bcf_destroy)> record_{hts_.bcf_init(), hts_.bcf_destroy};
  FormatValues<std::int32_t> calls_;
  FormatValues<float> dosages_;
  Index number_ = 0;
};

VcfReader::VcfReader(const std::string& path)
    : records_(std::make_unique<Records>(path)),
      individuals_(records_->individuals()),
      has_dosages_(records_->has_dosages()) {}

void VcfReader::read(Variants& variants, const std::function<void(const Numbers& counts)>& take) {
  Numbers counts(individuals_.size());
  while (records_->next()) {
    for (int allele = 1; allele < std::max(records_->alleles(), 2); ++allele) {
      records_->append(allele, variants);
      for (Index i = 0; i < std::ssize(counts); ++i) counts[i] = records_->count(i, allele);
      take(counts);
    }
  }
}

#else

class VcfReader::Records {};

VcfReader::VcfReader(const std::string& path) {
  throw InputError(fmt::format("{} needs htslib. Install it, as Debian's libhts-dev, and build Lariat again. {}", path,
                               kWithoutHtslib));
}

void VcfReader::read(Variants& /*variants*/, const std::function<void(const Numbers& counts)>& /*take*/) {}

#endif

}  // namespace lariat
