// Matching statistics on a compressed suffix tree of sdsl-lite, with the output of `sidx match`.
// -DTREE names the tree. It is of the reversed text, so the file is read from left to right.
#include <sdsl/suffix_trees.hpp>

#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

// Both get the library's fast parts, whatever their size: a plain wavelet tree and direct lengths.
using Sct3 = sdsl::cst_sct3<sdsl::csa_wt<>, sdsl::lcp_dac<>>;
using Sada = sdsl::cst_sada<sdsl::csa_wt<>, sdsl::lcp_dac<>>;

static std::string contents(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

static bool build(const std::string& text_file, const std::string& output) {
    std::string text = contents(text_file);
    TREE tree;
    sdsl::construct_im(tree, std::string(text.rbegin(), text.rend()), 1);
    return sdsl::store_to_file(tree, output);
}

static bool match(const std::string& index_file, const std::string& query_file, size_t min_len) {
    TREE tree;
    if (!sdsl::load_from_file(tree, index_file)) return false;
    size_t first = 0, last = tree.size() - 1, len = 0, end = 0;
    // A backward search alone is cheaper than a Weiner link, so a node is found only on a mismatch.
    auto step = [&](size_t from, size_t to, unsigned char symbol) {
        size_t new_first, new_last;
        if (!sdsl::backward_search(tree.csa, from, to, symbol, new_first, new_last)) return false;
        first = new_first, last = new_last;
        return true;
    };
    auto report = [&] {
        if (len >= min_len) std::printf("%zu\t%zu\t%zu\n", end - len, end, last - first + 1);
    };
    for (unsigned char symbol : contents(query_file)) {
        if (step(first, last, symbol)) {
            len++;
        } else {
            report();
            auto node = first == last ? tree.select_leaf(first + 1) : tree.node(first, last);
            bool found = false;
            while (!found && node != tree.root()) {
                node = tree.parent(node);
                found = step(tree.lb(node), tree.rb(node), symbol);
            }
            len = found ? tree.depth(node) + 1 : 0;
            if (!found) first = 0, last = tree.size() - 1;
        }
        end++;
    }
    report();
    return true;
}

// build TEXT INDEX, or match INDEX FILE MIN_LEN
int main(int count, char** arguments) {
    if (count == 4) return build(arguments[2], arguments[3]) ? 0 : 2;
    return count == 5 && match(arguments[2], arguments[3], std::stoul(arguments[4])) ? 0 : 2;
}
