// The FM-index of sdsl-lite with the verbs and the output of sidx. -DTREE names the wavelet tree.
#include <sdsl/hyb_vector.hpp>
#include <sdsl/suffix_arrays.hpp>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <string>

using Rrr = sdsl::wt_huff<sdsl::rrr_vector<63>>;
using Hybrid = sdsl::wt_huff<sdsl::hyb_vector<>>;
// No verb selects, so the tree carries no select tables.
using Plain = sdsl::wt_huff<sdsl::bit_vector, sdsl::rank_support_v<1>, sdsl::select_support_scan<1>,
                            sdsl::select_support_scan<0>>;
// One row in 32 gives the mean walk of sidx's one position in 64.
using Index = sdsl::csa_wt<TREE, 32, 64>;

static bool build(const std::string& text, const std::string& output) {
    Index index;
    sdsl::cache_config temporary_files(true, sdsl::util::dirname(output));
    sdsl::construct(index, text, temporary_files, 1);
    return sdsl::store_to_file(index, output);
}

static bool query(const std::string& verb, const std::string& index_file, const std::string& job) {
    Index index;
    std::ifstream lines(job);
    if (!lines || !sdsl::load_from_file(index, index_file)) return false;
    size_t number = 0;
    for (std::string line; std::getline(lines, line);) {
        ++number;
        if (verb == "count") {
            std::cout << sdsl::count(index, line.begin(), line.end()) << '\n';
        } else if (verb == "locate") {
            auto offsets = sdsl::locate(index, line.begin(), line.end());
            std::sort(offsets.begin(), offsets.end());
            for (uint64_t offset : offsets) std::cout << number << '\t' << offset << '\n';
        } else {
            const size_t start = std::stoull(line), len = std::stoull(line.substr(line.find('+')));
            std::cout << sdsl::extract(index, start, start + len - 1);
        }
    }
    return true;
}

int main(int argc, char** argv) {
    if (argc != 4) {
        std::cerr << "usage: build TEXT INDEX, or count|locate|extract INDEX FILE\n";
        return 2;
    }
    std::ios::sync_with_stdio(false);
    const std::string verb = argv[1];
    return (verb == "build" ? build(argv[2], argv[3]) : query(verb, argv[2], argv[3])) ? 0 : 2;
}
