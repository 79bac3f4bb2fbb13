// The shapes that the scripts share. This file is not served.

export type Bytes = Uint8Array<ArrayBuffer>;

/** All that a browser stores, under `signpost:<the site's path>`. */
export interface Remembered {
  /** `<key id>.<key>` */
  link: string;
  /** The profile's public key, from the first visit. */
  profileKey?: string;
  /** A link that was opened here and has not worked yet. It is tried once `link` has ended. */
  spare?: string;
  /** No post with this `seqts` or a lower one is new. */
  seen?: string;
  /** The `seqts` of the later posts that have been seen, in order. */
  alsoSeen?: string[];
  unsent?: UnsentWords;
  /** On a device of the owner's: no comment with this `seqts` or a lower one is new. */
  commentsSeen?: string;
}

/** What one reader has written and the edge does not have yet. */
export interface UnsentWords {
  reader: string;
  /** By the id of the post. */
  drafts: Record<string, string>;
  outgoing: Outgoing[];
}

/** What a reader says: a comment's message, or a reaction's emoji. */
export type Content = Pick<SignedPost, "type" | "message" | "emoji">;

/** What names an answer, and is all that taking it back needs. */
interface Addressed {
  token: string;
  id: string;
  /** The id of the post that it is on. */
  on: string;
  /** Set once the edge has refused it for good. */
  refusal?: Phrase;
}

/** A comment or a heart of the reader's own. */
export interface Answer extends Addressed {
  content: Content;
  createts: string;
  ref: { seqts: string; hash: string };
  /** The id that its thread is filed under: that of the album, or else of the post. */
  topic: string;
  group: string;
}

/** An answer, the taking back of one, or with a `thread` the deletion of someone else's. */
export type Outgoing = Answer | (Addressed & { content?: undefined; thread?: string });

export type Grant = "post" | "comment" | "react";

/** A photo or a clip that is ready to be posted, and not yet encrypted. */
export interface PickedItem {
  isClip: boolean;
  width: number;
  height: number;
  preview: Blob;
  file: Blob;
}

/** A new post, as its form has it. */
export interface Draft {
  text: string;
  /** The id of a group, or `public`. */
  audience: string;
  items: (PickedItem & { caption: string })[];
}

/** One SPXP post of a post by link, before it is signed. */
export interface Part {
  content: Pick<SignedPost, "type" | "small" | "full" | "preview" | "media">;
  alt?: string;
  width?: string;
  height?: string;
  /** Of its two files, if they are public. */
  hashes?: string[];
}

export interface QueuedFile {
  bytes: Bytes;
  /** The hash of each piece. */
  pieces: string[];
}

/** A post on its way, as IndexedDB stores it. */
export interface QueuedPost extends Pick<Draft, "text" | "audience"> {
  id: string;
  token: string;
  reader: string;
  /** In milliseconds, by this browser's clock. */
  queuedAt: number;
  parts: Part[];
  files: QueuedFile[];
}

/** What the owner lets one reader write. Without a certificate, that is nothing. */
export interface Card {
  certificate?: Certificate;
  /** The ids of the reader's own groups, innermost first. */
  groups: string[];
  /** Their names by their ids, for someone who may post. */
  names?: Record<string, string>;
}

export interface Signer {
  /** Of its key. */
  id: string;
  /** `key` is a certificate, to stand in the signature in place of the key's id. */
  sign(object: object, options?: { key?: string | object; aad?: string }): Promise<Served>;
}

export interface Memory {
  /** Whether it outlasts the page. */
  lasts: boolean;
  read(): Remembered | undefined;
  write(value: Remembered | undefined): void;
}

/** The parameters of the posts endpoint. The last two are Signpost's own. */
export type Query = Partial<Record<"max" | "before" | "after" | "dated_before" | "thread", string>>;

/** An answer to a query, newest first. */
export interface Page {
  data: (Served & { seqts: string })[];
  more: boolean;
}

/** On a static host: the newest page, and the oldest `seqts` and the name of each other one. */
export interface TimelineIndex {
  version: string;
  data: Page["data"];
  older: [oldest: string, name: string][];
}

/** The `seqts` of the comments by the public tag of their thread, and the posts that are placed late. */
export interface Places {
  threads: Record<string, string[]>;
  late: [dated: string, seqts: string][];
}

export type Jwe = string | GeneralJwe;

export interface GeneralJwe {
  protected: string;
  aad?: string;
  iv: string;
  ciphertext: string;
  tag: string;
  recipients: { encrypted_key: string; header: { kid: string; iv: string; tag: string } }[];
}

/** Wrapped keys by holder, group and round. */
export type KeyGraph = Record<string, Record<string, Record<string, Jwe>>>;

export type Resource = string | { uri: string; k: string; iv: string; tag: string };

/** A document or a private block, as it is served: nothing in it is verified yet. */
export interface Served {
  seqts?: string;
  private?: Jwe[];
  /** `key` is the profile key's id, or a delegate's certificate. */
  signature?: { key: string | object; sig: string; aad?: string };
  [member: string]: unknown;
}

/** A guest, as the profile vouches for them. */
export interface Author {
  name: string;
  uri?: string;
  /** Set in the certificate of a device of the owner's. */
  device?: { public: boolean };
}

export type Certificate = Served & { publicKey: { x: string }; grant: string[]; signpost?: Author };

export interface Reference {
  uri: string;
}

export interface Details {
  name?: string;
  shortInfo?: string;
  about?: string;
  website?: string;
  email?: string;
  gender?: string;
  birthDayAndMonth?: string;
  birthYear?: string;
  hometown?: Reference;
  location?: Reference;
  coordinates?: { latitude: string; longitude: string };
  profilePhoto?: Resource;
}

export type Root = Served & {
  name: string;
  publicKey?: { x?: string };
  postsEndpoint: string;
  friendsEndpoint: string;
  keysEndpoint: string;
};

/** A photo, or a video with its poster for `small`. */
export interface Picture {
  small: Resource;
  full: Resource;
  type?: string;
  alt?: string;
  width?: string;
  height?: string;
  /** Finds it again, as it is served now. */
  renew?: () => Promise<Picture | undefined>;
}

/** One file of a long video, as its playlist describes it. */
export interface Chunk {
  place: number;
  last: boolean;
  file: Resource;
  length: number;
  hash: string;
  millis: number;
  /** Whether it needs the chunk before it. */
  continues: boolean;
}

export type Cipher = typeof import("./spxp/cipher.js");

declare global {
  interface Window {
    ManagedMediaSource: typeof MediaSource;
  }
}

/** A picture with its place in an entry. */
export interface Shown extends Picture {
  /** The post of the entry that has it. */
  post: Post;
  /** Set if it is in the text. */
  element?: HTMLImageElement;
  isVideo?: boolean;
}

/** What the lightbox and saving need of a photo that the reader drew. */
export interface Photo {
  /** Of its full size. */
  address(): Promise<string>;
  file: () => Promise<Blob>;
  /** The `file` of every photo of its post, in order. */
  album: Photo["file"][];
  post: { day: string; title?: string; label: string; href: string };
  /** Makes the element with its hearts and comments. */
  answers(): Element;
}

/** What the lightbox needs of a grid, which has only some of its photos loaded. */
export interface Gallery {
  isWhole(): boolean;
  growUntil(isFarEnough: () => boolean): Promise<void>;
  /** How many photos there are, and how many of them come before the grid's first. */
  count(): Promise<{ before: number; total: number } | undefined>;
  /** Goes to another page, from which Back leads to the same place. */
  leaveFor(address: string): void;
}

/** What the front page shows: posts or photos, from the newest or from the end of a month. */
export interface View {
  isGrid?: boolean;
  /** `2024-06` */
  month?: string;
}

/** One line of the reader's archive. */
export type Month = Record<"month" | "posts" | "photos", string>;

/** A post, or else the page, and its distance in pixels from the top of the screen. */
export interface Place {
  id?: string;
  created?: string;
  top: number;
}

/** What a search asks for: a whole term of the index, or any that starts so. */
export interface Term {
  text: string;
  isStart: boolean;
}

/** A post in a list of results. Its address is from the site's on, and a page has no day. */
export type Found = [address: string, day: string, label: string, excerpt: string];

/** The search index of some posts. */
export interface Segment {
  terms: string;
  posts: Found[];
}

/** The public index's first file: the newest posts, and how the older ones are cut up. */
export interface IndexStart extends Segment {
  older: { edition: string; shards: number; blocks: number };
}

export type Tag = Record<"name" | "slug", string>;

/** A private post that has tags. */
export type Tagged = [address: string, day: string, label: string, tags: Tag[]];

/** Fetches and opens the file about `topic` for each of the reader's groups that has one. */
export type GroupFiles = (topic: string) => Promise<any[]>;

/** The scripts that are loaded on demand. */
export interface Scripts {
  "answering/arrivals.js": typeof import("./answering/arrivals.js");
  "answering/box.js": typeof import("./answering/box.js");
  "answering/exchange.js": typeof import("./answering/exchange.js");
  "answering/main.js": typeof import("./answering/main.js");
  "answering/outbox.js": typeof import("./answering/outbox.js");
  "answering/unsent.js": typeof import("./answering/unsent.js");
  "gestures.js": typeof import("./gestures.js");
  "lightbox.js": typeof import("./lightbox.js");
  "save.js": typeof import("./save.js");
  "phone/home-screen.js": typeof import("./phone/home-screen.js");
  "phone/notifications.js": typeof import("./phone/notifications.js");
  "phone/subscription.js": typeof import("./phone/subscription.js");
  "posting/clip.js": typeof import("./posting/clip.js");
  "posting/form.js": typeof import("./posting/form.js");
  "posting/main.js": typeof import("./posting/main.js");
  "posting/media.js": typeof import("./posting/media.js");
  "posting/new-comments.js": typeof import("./posting/new-comments.js");
  "posting/own-post.js": typeof import("./posting/own-post.js");
  "posting/progress.js": typeof import("./posting/progress.js");
  "posting/publisher.js": typeof import("./posting/publisher.js");
  "posting/queue.js": typeof import("./posting/queue.js");
  "reader/archive.js": typeof import("./reader/archive.js");
  "reader/details.js": typeof import("./reader/details.js");
  "reader/locate.js": typeof import("./reader/locate.js");
  "reader/pages.js": typeof import("./reader/pages.js");
  "reader/private-page.js": typeof import("./reader/private-page.js");
  "reader/tags.js": typeof import("./reader/tags.js");
  "search/main.js": typeof import("./search/main.js");
  "search/row.js": typeof import("./search/row.js");
  "reader/public-post.js": typeof import("./reader/public-post.js");
  "reader/text.js": typeof import("./reader/text.js");
  "reader/thread.js": typeof import("./reader/thread.js");
  "spxp/calls.js": typeof import("./spxp/calls.js");
  "reader/grid.js": typeof import("./reader/grid.js");
  "spxp/ed25519.js": typeof import("./spxp/ed25519.js");
  "spxp/ed25519-signing.js": typeof import("./spxp/ed25519-signing.js");
  "spxp/guest.js": typeof import("./spxp/guest.js");
  "spxp/link-post.js": typeof import("./spxp/link-post.js");
  "spxp/static-timeline.js": typeof import("./spxp/static-timeline.js");
  "spxp/writer.js": typeof import("./spxp/writer.js");
  "spxp/cipher.js": Cipher;
  "video/main.js": typeof import("./video/main.js");
  "video/playlist.js": typeof import("./video/playlist.js");
  "video/stream.js": typeof import("./video/stream.js");
}

export interface SignedPost {
  type: string;
  createts: string;
  message?: string;
  emoji?: string;
  /** The post that a comment or a reaction is about. */
  ref?: { seqts: string; hash: string };
  /** Set if the owner's post takes comments, on a site with an edge. */
  contribute?: object;
  /** Set if a delegate signed it. One without an author may use the owner's name. */
  guest?: { author?: Author };
  place?: Reference;
  link?: string;
  small?: Resource;
  full?: Resource;
  preview?: Resource;
  media?: Resource;
  signpost: {
    id: string;
    slug: string;
    day: string;
    title?: string;
    html?: string;
    alt?: string;
    width?: string;
    height?: string;
    inline?: boolean;
    mediaType?: string;
    /** The playlist of a long video. The post itself is then a photo post of its poster. */
    video?: Resource;
    album?: { id: string; index: string; count: string };
    images?: Picture[];
    /** What the `data-file` attributes in `html` refer to. */
    files?: { file: Resource; name: string; type: string }[];
    tags?: Tag[];
    /** Places that the post has left, and that comments name it by. */
    formerly?: string[];
    /** For the owner's comment or reaction, the id of its post. */
    on?: string;
    /** For a post that came by link. It names the key of its writer. */
    token?: string;
  };
}

/** A post whose signature holds. */
export type Post = SignedPost & {
  seqts: string;
  isPrivate: boolean;
  /** The ids of the groups that it is encrypted for. */
  groups: string[];
  signed: Served;
};

/** What is shown as one: a post, or the posts of an album in their order. */
export type Entry = [Post, ...Post[]];

/** What `theme/site.json` has beside the words. */
export interface Site {
  url: string;
  /** Where the media are, if they are not on the site. */
  bucket?: string;
  hasEdge: boolean;
  /** Set if the root leaves its key to DNS. */
  publicKey: { x: string };
  tokenBits: number;
  /** The languages that `theme/languages` has. */
  translations: string[];
  /** The keys of the words that the owner has set. */
  ownWords: string[];
}

export type Words = Record<Phrase, string> & { months: string[] };

export type Trouble =
  | `video_${"damaged" | "unsupported"}`
  | "link_cut_off"
  | "link_ended"
  | "key_changed"
  | "post_missing"
  | "not_genuine"
  | "unreachable"
  | "unsupported";

// prettier-ignore
export type Phrase =
  | Trouble
  | "language" | "date" | "day_and_month" | "month_and_year"
  | "posts" | "photos" | "older" | "read_more" | "nothing"
  | "found" | "none_found" | "more"
  | "website" | "email" | "gender" | "birth_day_and_month" | "birth_year"
  | "hometown" | "location" | "coordinates"
  | "photo" | "play" | "previous" | "next" | "close"
  | "all_photos" | "save" | "save_all" | "save_now" | "not_loaded" | "no_archive"
  | "private" | "new" | "month" | "loading"
  | "comments" | "reactions" | "edited_since" | "on_photo"
  | "heart" | "comment" | "send" | "too_long" | "take_back" | "take_back_sure" | "discard"
  | "seen_by_all" | "seen_by_group" | "seen_by_one_group" | "seen_by_owner"
  | "seen_as_reply" | "reply" | "edit" | "with_your_name"
  | "not_sent_yet" | "waiting_for_connection" | "waiting_for_limit"
  | "not_sent" | "not_sent_ended" | "not_sent_forbidden" | "not_sent_closed" | "not_sent_changed"
  | "write_post" | "post_text" | "add_media" | "caption" | "remove"
  | "post_for" | "everyone" | "publish" | "cancel" | "preparing"
  | "post_empty" | "choose_audience" | "bad_photo" | "bad_clip" | "clip_too_large"
  | "post_too_large" | "posting" | "posting_resumes" | "posting_keep_open" | "try_again"
  | "discard_sure" | "site_filling" | "site_full" | "save_changes" | "delete"
  | "delete_post_sure" | "delete_comment_sure" | "new_comments" | "mark_read" | "seen_by_named"
  | "notify" | "notify_stop" | "notify_on" | "notify_blocked" | "notify_failed"
  | "notify_unsupported" | "owner_sees" | "new_post" | "new_posts" | "new_reply"
  | "home_screen" | "home_screen_add" | "home_screen_open" | "home_screen_paste"
  | "copy_link" | "link_copied" | "paste_link" | "go"
  | "your_link" | "remembered" | "keep" | "kept" | "forget";
