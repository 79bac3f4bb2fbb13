//! Sends messages through Signpost's chats or through OpenMLS alone, for `scripts/bench`.
//!
//! - `send chat FOLDER COUNT` sends to the first chat of the profile in that folder.
//! - `send group FILE MEMBERS` makes a bare group.
//! - `send bare FILE COUNT` does the least that it takes to send to that: for each message it loads
//!   the group, encrypts, and syncs the step to the disk. It encrypts no state, and makes no request.

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::Write;

use ed25519_dalek::{Signer as _, SigningKey};
use openmls::prelude::{
    BasicCredential, Ciphersuite, CredentialWithKey, GroupId, KeyPackage, MlsGroup, SignatureScheme,
};
use openmls_memory_storage::MemoryStorage;
use openmls_traits::OpenMlsProvider;
use openmls_traits::signatures::{Signer, SignerError};
use signpost_chat::{Crypto, Device, Internet, actions, sync};
use signpost_mail::Store;
use vault::home::Home;
use vault::{Vault, find_profile, mail_account};

const SUITE: Ciphersuite = Ciphersuite::MLS_128_DHKEMX25519_AES128GCM_SHA256_Ed25519;
const TEXT: &str = "Sunday at nine?";
const GROUP: &[u8] = b"sixteen bytes id";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Provider(MemoryStorage);

impl OpenMlsProvider for Provider {
    type CryptoProvider = Crypto;
    type RandProvider = Crypto;
    type StorageProvider = MemoryStorage;

    fn storage(&self) -> &MemoryStorage {
        &self.0
    }

    fn crypto(&self) -> &Crypto {
        &Crypto
    }

    fn rand(&self) -> &Crypto {
        &Crypto
    }
}

struct Member(SigningKey);

impl Member {
    fn numbered(number: u8) -> Self {
        Self(SigningKey::from_bytes(&[number; 32]))
    }

    fn credential(&self) -> CredentialWithKey {
        CredentialWithKey {
            credential: BasicCredential::new(b"http://127.0.0.1:12345/".into()).into(),
            signature_key: self.0.verifying_key().to_bytes().to_vec().into(),
        }
    }
}

impl Signer for Member {
    fn sign(&self, payload: &[u8]) -> std::result::Result<Vec<u8>, SignerError> {
        Ok(self.0.sign(payload).to_bytes().into())
    }

    fn signature_scheme(&self) -> SignatureScheme {
        SignatureScheme::ED25519
    }
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [mode, path, number] = &arguments[..] else {
        return Err("usage: send MODE PATH NUMBER".into());
    };
    match mode.as_str() {
        "chat" => send_to_chat(path, number.parse()?),
        "group" => save(create(number.parse()?)?, path),
        "bare" => (0..number.parse::<u32>()?).try_for_each(|_| save(send(load(path)?)?, path)),
        _ => Err("the modes are chat, group and bare".into()),
    }
}

/// What `signpost chat send` does once it has opened the profile.
fn send_to_chat(folder: &str, count: u32) -> Result<()> {
    let home = Home::from_environment()?;
    let vault = Vault::unlock(&find_profile(folder.as_ref())?, &home)?;
    let store = &Store::open(mail_account::account(&vault, &home)?)?;
    let device = Device { store, network: &Internet::of(store) };
    let chat = device.chats()?.first().ok_or("the profile has no chat")?.number;
    for _ in 0..count {
        sync::exchange_from(device, actions::write(device, chat, TEXT)?)?;
    }
    Ok(())
}

fn create(members: u8) -> Result<Provider> {
    let provider = Provider::default();
    let founder = Member::numbered(0);
    let mut group = MlsGroup::builder()
        .with_group_id(GroupId::from_slice(GROUP))
        .ciphersuite(SUITE)
        .build(&provider, &founder, founder.credential())?;
    let mut packages = Vec::new();
    for member in (1..members).map(Member::numbered) {
        let bundle = KeyPackage::builder().build(
            SUITE,
            &Provider::default(),
            &member,
            member.credential(),
        )?;
        packages.push(bundle.into_key_package());
    }
    group.add_members(&provider, &founder, &packages)?;
    group.merge_pending_commit(&provider)?;
    Ok(provider)
}

fn send(provider: Provider) -> Result<Provider> {
    let group = MlsGroup::load(provider.storage(), &GroupId::from_slice(GROUP))?;
    let mut group = group.ok_or("the file has no group")?;
    let message = group.create_message(&provider, &Member::numbered(0), TEXT.as_bytes())?;
    std::hint::black_box(message.to_bytes()?);
    Ok(provider)
}

/// The file has a name and a value of OpenMLS's on alternate lines. Neither has a line feed in it.
fn load(file: &str) -> Result<Provider> {
    let text = fs::read_to_string(file)?;
    let lines: Vec<_> = text.split('\n').collect();
    let values: HashMap<_, _> =
        lines.chunks_exact(2).map(|pair| (pair[0].into(), pair[1].into())).collect();
    Ok(Provider(MemoryStorage { values: values.into() }))
}

fn save(provider: Provider, file: &str) -> Result<()> {
    let values = provider.0.values.into_inner().or(Err("a thread has panicked"))?;
    let lines: Vec<_> = values.into_iter().flat_map(<[Vec<u8>; 2]>::from).collect();
    let mut file = File::create(file)?;
    file.write_all(&lines.join(&b'\n'))?;
    Ok(file.sync_all()?)
}
