//! Languages that the highlighter does not come with, and that their comments, strings and
//! keywords describe well enough. The others are in the `.lsh` files beside this one.

use std::cmp::Reverse;
use std::fmt::Write;

struct Language {
    /// What a fence may call it, with spaces between.
    names: &'static str,
    /// The pattern that starts a comment to the end of the line.
    line_comment: &'static str,
    /// The patterns around a longer comment.
    block_comment: Option<(&'static str, &'static str)>,
    /// The characters that can stand around a string.
    quotes: &'static str,
    keywords: &'static str,
}

const LIKE_C: Language = Language {
    names: "",
    line_comment: r"\/\/",
    block_comment: Some((r"\/\*", r"\*\/")),
    quotes: "\"'",
    keywords: "",
};
const LIKE_A_SHELL: Language = Language { line_comment: "#", block_comment: None, ..LIKE_C };

const LANGUAGES: [Language; 20] = [
    Language {
        names: "typescript ts tsx",
        quotes: "\"'`",
        keywords: "abstract as async await break case catch class const continue declare default delete do else \
            enum export extends finally for from function if implements import in instanceof interface keyof let \
            namespace new of private protected public readonly return static super switch this throw try type \
            typeof var void while yield",
        ..LIKE_C
    },
    Language {
        names: "kotlin kt kts",
        keywords: "as break by catch class companion const continue data do else enum finally for fun if import in \
            interface internal is object open override package private protected return sealed super suspend this \
            throw try val var when while",
        ..LIKE_C
    },
    Language {
        names: "swift",
        quotes: "\"",
        keywords: "actor as async await break case catch class continue default defer do else enum extension for \
            func guard if import in init is let override private protocol public return self some static struct \
            super switch throw throws try var where while",
        ..LIKE_C
    },
    Language {
        names: "scala sbt",
        quotes: "\"",
        keywords: "abstract case catch class def do else enum extends final finally for given if implicit import \
            lazy match new object override package private return sealed then this throw trait try type using val \
            var while with yield",
        ..LIKE_C
    },
    Language {
        names: "php",
        line_comment: r"(?:\/\/|#)",
        keywords: "abstract as break case catch class const continue default do echo else elseif extends finally \
            fn for foreach function if implements include interface match namespace new private protected public \
            require return static switch throw trait try use while",
        ..LIKE_C
    },
    Language {
        names: "protobuf proto graphql",
        keywords: "enum fragment import input message mutation oneof option optional package query repeated \
            returns rpc service stream syntax type",
        ..LIKE_C
    },
    Language {
        names: "nix",
        line_comment: "#",
        quotes: "\"",
        keywords: "assert else if import in inherit let or rec then with",
        ..LIKE_C
    },
    Language {
        names: "terraform tf hcl",
        line_comment: r"(?:\/\/|#)",
        quotes: "\"",
        keywords: "data for if in locals module output provider resource terraform variable",
        ..LIKE_C
    },
    Language {
        names: "r rscript",
        keywords: "break else for function if in library next repeat require return while",
        ..LIKE_A_SHELL
    },
    Language {
        names: "perl pl pm",
        keywords: "die do else elsif for foreach if last local my next our package print require return say sub \
            unless until use while",
        ..LIKE_A_SHELL
    },
    Language {
        names: "julia jl",
        quotes: "\"",
        keywords: "begin break catch const continue do else elseif end export for function if import in let macro \
            module mutable return struct try using while",
        ..LIKE_A_SHELL
    },
    Language {
        names: "elixir ex exs",
        keywords: "alias case cond def defmacro defmodule defp defstruct do else end fn for if import in receive \
            require rescue try unless use when with",
        ..LIKE_A_SHELL
    },
    Language {
        names: "dockerfile docker containerfile",
        keywords: "ADD ARG AS CMD COPY ENTRYPOINT ENV EXPOSE FROM HEALTHCHECK LABEL RUN SHELL USER VOLUME WORKDIR",
        ..LIKE_A_SHELL
    },
    Language {
        names: "makefile make cmake",
        keywords: "PHONY define else endef endforeach endif export foreach if ifdef ifeq ifndef ifneq include set",
        ..LIKE_A_SHELL
    },
    Language {
        names: "nginx caddy caddyfile",
        keywords: "http if include index listen location proxy_pass return reverse_proxy rewrite root server \
            server_name try_files upstream",
        ..LIKE_A_SHELL
    },
    Language {
        names: "haskell hs elm purescript",
        line_comment: "--",
        block_comment: Some((r"\{-", r"-\}")),
        quotes: "\"",
        keywords: "as case class data deriving do else exposing if import in instance let module newtype of \
            qualified then type where",
    },
    Language {
        names: "erlang erl",
        line_comment: "%",
        keywords: "after begin case catch end export fun if module of receive try when",
        ..LIKE_A_SHELL
    },
    Language {
        names: "matlab octave",
        line_comment: "%",
        quotes: "\"",
        keywords: "break case catch else elseif end for function if otherwise return switch try while",
        ..LIKE_A_SHELL
    },
    Language {
        names: "lisp elisp emacs-lisp el scheme racket clojure clj",
        line_comment: ";",
        quotes: "\"",
        keywords: "cond def define defmacro defn defun defvar do fn if lambda let loop ns progn require setq \
            unless when",
        ..LIKE_A_SHELL
    },
    Language {
        names: "assembly asm nasm",
        line_comment: ";",
        keywords: "add call cmp global je jmp jne lea mov pop push ret section sub syscall test xor",
        ..LIKE_C
    },
];

/// All of them, in the highlighter's own language.
pub(crate) fn definitions() -> String {
    let mut text = String::new();
    for language in LANGUAGES {
        language.define(&mut text).expect("a string takes any text");
    }
    text
}

impl Language {
    fn define(&self, text: &mut String) -> std::fmt::Result {
        let name = self.names.split(' ').next().unwrap_or_default();
        writeln!(text, "#[display_name = \"{name}\"]")?;
        for alias in self.names.split(' ').skip(1) {
            writeln!(text, "#[path = \"**/*.{alias}\"]")?;
        }
        writeln!(text, "pub fn {name}() {{ until /$/ {{ yield other;")?;
        writeln!(text, "if /{}.*/ {{ yield comment; }}", self.line_comment)?;
        if let Some((start, end)) = self.block_comment {
            let body =
                format!("yield comment; await input; if /{end}/ {{ yield comment; break; }}");
            writeln!(text, "else if /{start}/ {{ loop {{ {body} }} }}")?;
        }
        for quote in self.quotes.chars() {
            let body = format!(r"if /\\./ {{}} else if /{quote}/ {{ yield string; break; }}");
            writeln!(text, "else if /{quote}/ {{ until /$/ {{ {body} }} }}")?;
        }
        // A pattern takes the first word that fits, so `in` must not come before `inherit`.
        let mut keywords: Vec<_> = self.keywords.split_whitespace().collect();
        keywords.sort_by_key(|keyword| Reverse(keyword.len()));
        writeln!(text, r"else if /(?:{})\>/ {{ yield keyword.other; }}", keywords.join("|"))?;
        writeln!(text, "else {{ common_token(); }} yield other; }} }}")
    }
}
