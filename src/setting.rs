//! The options and calls that a message can name, and how each kind of user spells them.

/// How a user sets options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// In a Rust program: `Builder::sample(64)`.
    Rust,
    /// On the command line: `--sample 64`.
    Flag,
    /// In Python: `sample=64`.
    Keyword,
}

/// Defines [`Setting`] from its table.
macro_rules! settings {
    ($(
        $name:ident $(($value:ident: $kind:ty))? => $rust:literal, $flag:literal, $keyword:literal;
    )+) => {
        /// An option or a call that a [`Message`](crate::Message) names.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = concat!("`", $rust, "`")] $name $(($kind))?,)+
        }

        impl Setting {
            pub(crate) fn spelled(self, spelling: Spelling) -> String {
                match self {
                    $(Self::$name $(($value))? => match spelling {
                        Spelling::Rust => format!("`{}`", format_args!($rust)),
                        Spelling::Flag => format_args!($flag).to_string(),
                        Spelling::Keyword => format!("`{}`", format_args!($keyword)),
                    },)+
                }
            }
        }
    };
}

settings! {
    Build => "Builder::build", "`sidx build`", "sidx.build";
    Add => "Builder::add", "`sidx add`", "sidx.add_files";
    Merge => "Builder::merge", "`sidx merge`", "sidx.merge";
    Compact => "Builder::compact", "`sidx merge --compact`", "sidx.merge(compact=True)";
    Locate => "Index::locate", "`sidx locate`", "Index.locate";

    Output => "output", "-o", "output";
    Alphabet => "Builder::alphabet", "--alphabet", "alphabet";
    U16 => "Alphabet::U16", "--alphabet u16", "alphabet=\"u16\"";
    U32 => "Alphabet::U32", "--alphabet u32", "alphabet=\"u32\"";
    Delete => "Builder::delete", "--delete", "delete";
    Force => "Builder::force", "--force", "force";
    Memory => "Builder::memory", "--memory", "memory";
    Normalize => "Builder::normalize", "--normalize", "normalize";
    Probes(count: u32) => "Builder::probes({count})", "--probes {count}", "probes={count}";
    Replace => "Builder::replace", "--replace", "replace";
    Sample(rate: u32) => "Builder::sample({rate})", "--sample {rate}", "sample={rate}";
    ShardSize => "Builder::shard_size", "--shard-size", "shard_size";
    TextOnly => "Builder::text_only", "--text-only", "text_only";
    Tree => "Builder::tree", "--tree", "tree";

    Archives => "Inputs::archives", "--archives", "archives";
    Delimiter => "Inputs::delimiter", "--delimiter", "delimiter";
    Encoding => "Inputs::encoding", "--encoding", "encoding";
    Fields => "Inputs::fields", "--field", "field";
    FollowLinks => "Inputs::follow_links", "--follow", "follow";
    Format => "Inputs::format", "--format", "format";
    Globs => "Inputs::globs", "--glob", "glob";
    IdField => "Inputs::id_field", "--id-field", "id_field";
    InputsNormalize => "Inputs::normalize", "--normalize", "normalize";
    NoHeader => "Inputs::no_header", "--no-header", "no_header";
    Raw => "Inputs::raw", "--raw", "raw";
    Separator => "Inputs::separator", "--separator", "separator";
    SkipErrors => "Inputs::skip_errors", "--skip-errors", "skip_errors";
    Upper => "Inputs::upper", "--upper", "upper";

    Arrow => "Format::Arrow", "--format arrow", "format=\"arrow\"";
    Csv => "Format::Csv", "--format csv", "format=\"csv\"";
    Fasta => "Format::Fasta", "--format fasta", "format=\"fasta\"";
    Fastq => "Format::Fastq", "--format fastq", "format=\"fastq\"";
    Jsonl => "Format::Jsonl", "--format jsonl", "format=\"jsonl\"";
    Lines => "Format::Lines", "--format lines", "format=\"lines\"";
    Parquet => "Format::Parquet", "--format parquet", "format=\"parquet\"";
    Text => "Format::Text", "--format text", "format=\"text\"";
    Xml => "Format::Xml", "--format xml", "format=\"xml\"";

    BothStrands => "Searcher::both_strands", "--both-strands", "both_strands";
    DedupDropAbove => "DedupOptions::drop_above", "--drop-above", "drop_above";
    DedupForce => "DedupOptions::force", "--force", "force";
    DedupMemory => "DedupOptions::memory", "--memory", "memory";
    DedupMinLen => "DedupOptions::min_len", "--min-len", "min_len";
    DedupTempDir => "DedupOptions::temp_dir", "--temp-dir", "temp_dir";
    DedupTo => "DedupOptions::to", "--to", "to";
    Fixed => "RegexOptions::fixed", "-F", "fixed_strings";
    IgnoreCase => "Searcher::ignore_case", "-i", "ignore_case";
    IndexMemory => "Index::memory", "--memory", "memory";
    Iupac => "Searcher::iupac", "--iupac", "iupac";
    OverlapForce => "OverlapOptions::force", "--force", "force";
    OverlapIgnoreCase => "OverlapOptions::ignore_case", "-i", "ignore_case";
    OverlapKeepBelow => "OverlapOptions::keep_below", "--keep-below", "keep_below";
    OverlapMinLen => "OverlapOptions::min_len", "--min-len", "min_len";
    OverlapPaired => "OverlapOptions::paired", "--paired", "paired";
    OverlapTo => "OverlapOptions::to", "--to", "to";
    RestoreForce => "Restore::force", "--force", "force";
    Within => "Searcher::within", "--within", "within";
}
