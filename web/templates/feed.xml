<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="{{ words.language }}">
  <id>{{ site.origin }}{{ path }}</id>
  <title>{% if tag %}{{ tag }} · {% endif %}{{ profile.name }}</title>
  {% if profile.short_info %}
  <subtitle>{{ profile.short_info }}</subtitle>
  {% endif %}
  <updated>{{ updated }}</updated>
  <author><name>{{ profile.name }}</name><uri>{{ site.origin }}{{ site.path }}</uri></author>
  <link rel="self" type="application/atom+xml" href="{{ site.origin }}{{ path }}feed.xml"/>
  <link rel="alternate" type="text/html" href="{{ site.origin }}{{ path }}"/>
  {% for post in posts %}
  {% set content %}
    {{- post.html }}
    {% if post.link %}
    <p><a href="{{ post.link.url }}">{{ post.link.text }}</a></p>
    {% endif %}
    {% for photo in post.photos %}
    <p><a href="{{ photo.full }}"><img src="{{ photo.small }}" alt="{{ photo.alt }}"></a></p>
    {% endfor %}
    {% for video in post.videos %}
    <p><a href="{{ site.origin ~ post.path if video.full is endingwith(".m3u8") else video.full }}"><img src="{{ video.small }}" alt="{{ video.alt or words.play }}"></a></p>
    {% endfor %}
  {% endset %}
  <entry{% if post.lang %} xml:lang="{{ post.lang }}"{% endif %}>
    <id>{{ site.origin }}{{ post.path }}</id>
    <title>{{ post.label }}</title>
    {% if post.author %}
    <author><name>{{ post.author.name }}</name></author>
    {% endif %}
    <link rel="alternate" type="text/html" href="{{ site.origin }}{{ post.path }}"/>
    <published>{{ post.instant }}</published>
    <updated>{{ post.last_changed }}</updated>
    {% for tag in post.tags %}
    <category term="{{ tag.text }}" label="{{ tag.text }}"/>
    {% endfor %}
    {% if post.description %}
    <summary>{{ post.description }}</summary>
    {% endif %}
    <content type="html">{{ content | as_text }}</content>
  </entry>
  {% endfor %}
</feed>
