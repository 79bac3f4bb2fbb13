//! Small exports from which the fuzzer starts on the readers of `signpost import`. A form feed
//! starts each file, whose first line is its path.

use crate::seeds::texts;

pub(crate) fn hugo() -> Vec<Vec<u8>> {
    texts(&[
        "hugo.toml\nbaseURL='https://a.example/b/'\nignoreFiles=['x']\n[permalinks]\np='/:year/:sections[1:]/:slug'\n[languages.de]\
         \x0ccontent/p/_index.md\n---\ncascade: {draft: true, target: {path: /p/z*}}\n---\nA\
         \x0ccontent/p/a/index.de.md\n+++\ndate=2024-06-22\naliases=['c']\n+++\n{{< figure src=\"a.png\" >}}{{% note %}}[a]({{< ref a >}}){{% /note %}}{{< m 1 />}}\
         \x0ccontent/p/a/a.png\n\x0clayouts/shortcodes/m.html\n{{ with .Get 0 }}<b>{{ . }}</b>{{ end }}",
    ])
}

pub(crate) fn jekyll() -> Vec<Vec<u8>> {
    texts(&[
        "_config.yml\npermalink: pretty\nexclude: ['*.x']\ndefaults: [{scope: {path: a}, values: {published: false}}]\
         \x0c_includes/a.html\n{% if include.a == 'b' %}{{ include.a | append: 'c' }}{% else %}d{% endif %}\
         \x0cb.html\n---\n---\n<p><a href='/a'>{{ site.url }}</a>\
         \x0c_posts/2024-06-22-a.md\n---\ncategories: a b\n---\n{% include a.html a='b' %}{% raw %}{{{% endraw %}{% highlight c %}a{% endhighlight %}![a][b]{: .c}\n\n[b]: <c>",
    ])
}

pub(crate) fn zola() -> Vec<Vec<u8>> {
    texts(&[
        "config.toml\nbase_url='/'\x0ccontent/2024-06-22T10:00:00Z-é.md\n+++\n[taxonomies]\ntags=['a']\n+++\n[a](@/a.md){{ gist(url=\"b\") }}{% quote() %}c{% end %}{{/* d() */}}",
    ])
}

pub(crate) fn obsidian() -> Vec<Vec<u8>> {
    texts(&[
        ".obsidian/app.json\n{}\x0ca.png\n\x0cb/c.md\n---\naliases: [d]\n---\n[[d#e|f]] ![[a.png|3]]",
        "quartz.config.ts\nbaseUrl: 'a', ignorePatterns: [\"b\"], filters: [Plugin.RemoveDrafts()]\x0ccontent/a.md\n[[a]]",
    ])
}

pub(crate) fn wordpress() -> Vec<Vec<u8>> {
    texts(&[
        "a.xml\n<rss xmlns:wp='http://wordpress.org/export/1.2/'><link>http://a</link><item><link>http://a/b/</link><category domain='tag'>&amp;</category>\
         <wp:post_type>post</wp:post_type><wp:post_date_gmt>2024-06-22 10:00:00</wp:post_date_gmt><wp:postmeta><wp:meta_key>a</wp:meta_key></wp:postmeta>\
         <content:encoded><![CDATA[a\n\n[caption]<img src='/uploads/a.png'>b[/caption][gallery][code]c[/code]]]></content:encoded></item>",
    ])
}

pub(crate) fn meta() -> Vec<Vec<u8>> {
    texts(&[
        "a.jpg\n\x0cposts_1.json\n[{\"media\":[{\"uri\":\"a.jpg\",\"creation_timestamp\":9,\"title\":\"\\u00c3\\u00a9\"}]}]",
        "your_posts_1.json\n[{\"timestamp\":9,\"data\":[{\"post\":\"@[1:2:a]\"}],\"attachments\":[{\"data\":[{\"media\":{\"uri\":\"b\"}}]}]}]",
    ])
}

pub(crate) fn x() -> Vec<Vec<u8>> {
    texts(&["note-tweet.js\na=[{\"a\":{\"noteTweetId\":\"1\",\"core\":{\"text\":\"a b\"}}}]\
         \x0ctweets.js\na=[{\"tweet\":{\"id_str\":\"2\",\"created_at\":\"Sat Jan 06 12:00:00 +0000 2024\",\"full_text\":\"a b http://t.co/c\",\
         \"in_reply_to_status_id_str\":\"2\",\"entities\":{\"urls\":[{\"url\":\"http://t.co/c\",\"expanded_url\":\"http://d\"}]}}}]"])
}

pub(crate) fn mastodon() -> Vec<Vec<u8>> {
    texts(&[
        "outbox.json\n{\"orderedItems\":[{\"type\":\"Create\",\"object\":{\"id\":\"a\",\"to\":\"as:Public\",\"published\":\"2024-06-22T10:00:00Z\",\
         \"summary\":\"b\",\"content\":\"<p><a href='c'>$d</a>\",\"inReplyTo\":\"http://e\",\"attachment\":[{\"url\":\"f\"}]}}]}",
    ])
}

pub(crate) fn photos() -> Vec<Vec<u8>> {
    texts(&[
        "a/b(1).jpg\n\x0ca/b-edited(1).jpg\n\x0ca/c.json\n{\"title\":\"d\"}\x0ca/b.jpg(1).json\n{\"title\":\"b.jpg\",\"photoTakenTime\":{\"timestamp\":\"9\"}}",
        "a/20240622.jpg\n\x0ca/20240622.mov\n",
    ])
}

pub(crate) fn archives() -> Vec<Vec<u8>> {
    import::fuzz::archives().expect("writing to memory cannot fail")
}

/// An archive is read from a file, at several places at once.
pub(crate) fn archive(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
    std::fs::write(&file, bytes).expect("the file can be written");
    import::fuzz::archive(file.path());
}
