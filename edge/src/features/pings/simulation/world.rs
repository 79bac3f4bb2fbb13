//! The simulation's platforms, clock, network and scheduler.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker};

use ed25519_dalek::SigningKey;
use hosting::bundle::Policy;
use hosting::contacts::{Sender, Senders};
use pingpong::{Ping, Proof, did};
use rusqlite::Connection;
use serde_json::{Value, json};
use spxp::Timestamp;

use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::features::pings::store;
use crate::features::senders;
use crate::migrations::SCHEMA;
use crate::platform::{Call, Platform};
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::request::Request;
use crate::sql::Sql;
use crate::{alarm, router, testing};

const SITES: [&str; 2] = ["https://a.example/", "https://b.example/"];
const START: i64 = 1_800_000_000_000;

pub(super) struct World {
    random: Cell<u64>,
    now: Cell<i64>,
    is_faulty: Cell<bool>,
    sides: [Side; 2],
    /// Each belongs to the side whose restart ends it.
    tasks: RefCell<Vec<(usize, Task)>>,
    /// Copies of requests that are still somewhere in the network.
    strays: RefCell<Vec<(usize, Request)>>,
}

type Task = Pin<Box<dyn Future<Output = ()>>>;

/// What outlasts a restart, and the edge that does not.
struct Side {
    key: SigningKey,
    skew: i64,
    files: BTreeMap<String, Vec<u8>>,
    database: RefCell<Connection>,
    alarm: Cell<Option<i64>>,
    edge: RefCell<Option<Rc<Edge<Node>>>>,
}

/// The platform of one side.
struct Node {
    world: Weak<World>,
    side: usize,
}

/// The sides that send and receive the ping `number`.
pub(super) fn sides_of(number: usize) -> [usize; 2] {
    [number % 2, 1 - number % 2]
}

fn did_of(side: usize) -> String {
    did::of_site(&SITES[side].parse().unwrap())
}

impl Side {
    fn new(index: usize, skew: i64) -> Self {
        let seed = [[1; 32], [2; 32]][index];
        let profile_key = spxp::SigningKey::from_seed("key".into(), &seed);
        Self {
            key: SigningKey::from_bytes(&seed),
            skew,
            files: testing::empty_site(SITES[index], &profile_key, Policy::default(), &[]),
            database: testing::connection().into(),
            alarm: Cell::default(),
            edge: RefCell::default(),
        }
    }
}

impl World {
    pub(super) fn new(seed: u64) -> Rc<Self> {
        let skew = [0, 15_000, -15_000][usize::try_from(seed % 3).unwrap()];
        let sides = [Side::new(0, 0), Side::new(1, skew)];
        let world = Rc::new(Self {
            random: seed.into(),
            now: START.into(),
            is_faulty: true.into(),
            sides,
            tasks: RefCell::default(),
            strays: RefCell::default(),
        });
        for (side, other) in [(0, 1), (1, 0)] {
            world.restart(side);
            let key = did::of_key(&world.sides[other].key.verifying_key());
            let sender = Sender {
                did: did_of(other),
                key,
                reader: None,
                at: Timestamp::from_millis(0),
                is_allowed: true,
            };
            senders::note(&world.edge(side), &Senders { senders: vec![sender] }).unwrap();
        }
        world
    }

    /// `SplitMix64`.
    fn draw(&self) -> u64 {
        self.random.set(self.random.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mix =
            |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        mix(
            mix(mix(self.random.get(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb),
            31,
            1,
        )
    }

    pub(super) fn pick(&self, count: usize) -> usize {
        usize::try_from(self.draw() % count as u64).unwrap()
    }

    fn edge(&self, side: usize) -> Rc<Edge<Node>> {
        self.sides[side].edge.borrow().clone().unwrap()
    }

    /// `kill -9`: all that the side was in the middle of ends. Its database and its alarm stay.
    pub(super) fn restart(self: &Rc<Self>, side: usize) {
        self.tasks.borrow_mut().retain(|(owner, _)| *owner != side);
        let node = Node { world: Rc::downgrade(self), side };
        self.sides[side].edge.replace(Some(Rc::new(Edge::new(node, SCHEMA))));
    }

    /// The body of the request that starts the ping `number`. It is the same each time.
    pub(super) fn ping(&self, number: usize) -> Value {
        let time = |millis| pingpong::Timestamp::from_millisecond(START + millis).unwrap();
        let [from, to] = sides_of(number).map(did_of);
        let deadline = time([40_000, 80_000, 600_000][number] + self.sides[1].skew.abs());
        json!({
            "messageId": format!("m{number}"), "from": from, "to": to,
            "createdAt": time(0), "deadline": deadline, "content": "?",
        })
    }

    /// Starts a request of the owner of `side`. It may be cut off before `done` hears of it.
    pub(super) fn request(
        &self,
        side: usize,
        path: &str,
        body: &Value,
        done: impl FnOnce(u16, Value) + 'static,
    ) {
        let edge = self.edge(side);
        let proof = Proof::new(
            "POST",
            &format!("/{path}"),
            body.to_string(),
            self.draw().to_string(),
            edge.now_as_jiff(),
        );
        let proof = proof.signed(&format!("{}#profile", did_of(side)), &self.sides[side].key);
        let mut request = http::Request::post(&proof.target);
        for (name, value) in proof.headers() {
            request = request.header(name, value);
        }
        let request = request.body(proof.body.into()).unwrap();
        self.spawn(side, async move {
            let response = router::respond(&edge, &request.uri().path()[1..], &request).await;
            done(response.status().as_u16(), serde_json::from_slice(response.body()).unwrap());
        });
    }

    pub(super) fn stored(&self, side: usize, number: usize) -> Option<Ping> {
        store::change(&self.edge(side), |store| store.find(&format!("m{number}"))).unwrap()
    }

    fn spawn(&self, side: usize, task: impl Future<Output = ()> + 'static) {
        self.tasks.borrow_mut().push((side, Box::pin(task)));
    }

    /// Lets `side` work on `request`. The answer is never set if it is restarted meanwhile.
    fn serve(&self, side: usize, request: Request) -> Rc<Cell<Option<Response>>> {
        let edge = self.edge(side);
        let answer = Rc::new(Cell::new(None));
        let slot = answer.clone();
        self.spawn(side, async move {
            slot.set(Some(router::respond(&edge, &request.uri().path()[1..], &request).await))
        });
        answer
    }

    pub(super) fn deliver_a_stray(&self) {
        let count = self.strays.borrow().len();
        if count > 0 {
            let (side, request) = self.strays.borrow_mut().swap_remove(self.pick(count));
            self.serve(side, request);
        }
    }

    /// Lets any few tasks go on to their next wait.
    pub(super) fn step(&self) {
        for _ in 0..3 {
            let count = self.tasks.borrow().len();
            if count > 0 {
                let (side, mut task) = self.tasks.borrow_mut().swap_remove(self.pick(count));
                if task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
                    self.tasks.borrow_mut().push((side, task));
                }
            }
        }
    }

    /// Moves the clock on, and rings the alarms that are due. As on Cloudflare, one stays set until
    /// its handler has run to the end.
    pub(super) fn pass(self: &Rc<Self>, millis: i64) {
        self.now.set(self.now.get() + millis);
        for (index, side) in self.sides.iter().enumerate() {
            if side.alarm.get().is_some_and(|at| at <= self.now.get() + side.skew) {
                let edge = self.edge(index);
                let world = Rc::downgrade(self);
                side.alarm.set(Some(i64::MIN));
                self.spawn(index, async move {
                    alarm::run_due_jobs(&edge).await.unwrap();
                    world.upgrade().unwrap().sides[index]
                        .alarm
                        .update(|at| at.filter(|at| *at > i64::MIN));
                });
            }
        }
    }

    /// Mends the network, and runs until nothing is left to do. Only alarms keep it going.
    pub(super) fn settle(self: &Rc<Self>) {
        self.is_faulty.set(false);
        loop {
            while !self.tasks.borrow().is_empty() {
                self.deliver_a_stray();
                self.step();
            }
            let alarms = self
                .sides
                .iter()
                .filter_map(|side| Some(side.alarm.get()?.saturating_sub(side.skew)));
            let Some(next) = alarms.min() else { return };
            self.pass(next.saturating_sub(self.now.get()).max(0));
        }
    }
}

impl Node {
    fn world(&self) -> Rc<World> {
        self.world.upgrade().unwrap()
    }
}

impl Platform for Node {
    const ALARM_RETRY: i64 = MINUTE;

    fn now(&self) -> Timestamp {
        Timestamp::from_millis(self.world().now.get() + self.world().sides[self.side].skew)
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        Ok(std::array::from_fn(|_| self.world().draw().to_le_bytes()[0]))
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        Ok(self.world().sides[self.side].files.get(path).cloned())
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let world = self.world();
        let mut database = world.sides[self.side].database.borrow_mut();
        let transaction = database.transaction().unwrap();
        work(&*transaction).inspect(|_| transaction.commit().unwrap())
    }

    fn rows_written(&self) -> u64 {
        self.world().sides[self.side].database.borrow().total_changes()
    }

    fn rows_read(&self) -> u64 {
        unreachable!("nobody asks for the edge's usage")
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        let world = self.world();
        let other = 1 - self.side;
        let mut request = http::Request::builder().uri(call.url.as_str()).method(call.method());
        for (name, value) in call.headers {
            request = request.header(*name, *value);
        }
        let request = request.body(call.body.unwrap_or_default()).unwrap();
        let happens = |one_in| world.is_faulty.get() && world.pick(one_in) == 0;
        if request.method() == "POST" && happens(3) {
            world.strays.borrow_mut().push((other, request.clone()));
        }
        let is_lost = happens(8);
        let is_answer_lost = happens(8);
        let answer =
            (!is_lost).then(|| world.serve(other, request)).ok_or("the request was lost")?;
        drop(world);
        std::future::poll_fn(|_| {
            if Rc::strong_count(&answer) > 1 { Poll::Pending } else { Poll::Ready(()) }
        })
        .await;
        answer.take().filter(|_| !is_answer_lost).ok_or("the answer was lost".into())
    }

    async fn set_alarm(&self, due: i64) -> Result<(), Refusal> {
        self.world().sides[self.side].alarm.set(Some(due));
        Ok(())
    }

    async fn sleep(&self, _: i64) {
        unreachable!("only event streams and trust pings wait")
    }
}
