// VCF and BCF files, through htslib. That is loaded only when it is needed, since it is optional and slow to start.
#pragma once

#include <functional>
#include <memory>
#include "data/files/variants.hpp"

namespace lariat {

bool is_vcf(const std::string& path);

/// Throws InputError for a file that is damaged, cut short or has no genotypes.
class VcfReader {
 public:
  explicit VcfReader(const std::string& path);
  VcfReader(const VcfReader&) = delete;
  ~VcfReader();

  const Names& individuals() const { return individuals_; }
  /// Whether its header declares DS. A record that lacks that gives its calls.
  bool has_dosages() const { return has_dosages_; }
  /// Each ALT allele is a variant. It is appended, and `take` gets each individual's copies of it, or NaN.
  void read(Variants& variants, const std::function<void(const Numbers& counts)>& take);

 private:
  class Records;

  std::unique_ptr<Records> records_;
  Names individuals_;
  bool has_dosages_ = false;
};

}  // namespace lariat
