//! Turns the maps, masks and options from topics and parameters into inputs, in the order they came.

use std::sync::Arc;

use futures::StreamExt;
use futures::stream::{self, LocalBoxStream};
use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::PolygonStamped;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::watchman_routes_msgs::msg::PolygonWithHoles;
use tokio::sync::watch;
use tokio::task::spawn_blocking;

use super::inbox::Inbox;
use super::settings::Settings;
use super::{maps, workers};
use crate::fleet::Input;
use crate::fleet::maps::MASK_TOPIC;
use crate::fleet::routes::MapInput;
use crate::ros::common::{LATCHED, Named, spawn_local};
use crate::site::Map;
use crate::{Error, Result};

const MAP_TOPICS: [&str; 3] = ["map", "polygon", "domain"];

enum MapMessage {
    Map(OccupancyGrid),
    Polygon(PolygonStamped),
    Domain(PolygonWithHoles),
    Mask(OccupancyGrid),
}

/// A message, and whether the latched subscription brought it.
type Delivery = (MapMessage, bool);

/// The last map of a topic and the subscription that brought it, until the other brings it too.
type Unpaired = Option<(Result<Arc<MapInput>>, bool)>;

pub fn listen(
    node: &mut r2r::Node,
    mut changes: watch::Receiver<Settings>,
    inbox: Inbox,
) -> Result<()> {
    let mut deliveries = stream::select_all([
        subscribe(node, MAP_TOPICS[0], MapMessage::Map)?,
        subscribe(node, MAP_TOPICS[1], MapMessage::Polygon)?,
        subscribe(node, MAP_TOPICS[2], MapMessage::Domain)?,
        subscribe(node, "keepout", MapMessage::Mask)?,
    ]);
    let settings = changes.borrow_and_update().clone();
    inbox.send(Input::MapFile(settings.map.clone()));
    let mut sources = Sources {
        settings,
        unpaired: Default::default(),
        inbox,
    };
    spawn_local(async move {
        loop {
            tokio::select! {
                Some(delivery) = deliveries.next() => {
                    // A large grid takes longer to convert than a failure may wait.
                    let work = move || { sources.receive_or_refuse(delivery); sources };
                    let Ok(after) = spawn_blocking(work).await else { return };
                    sources = after;
                }
                Ok(()) = changes.changed() => sources.change(changes.borrow_and_update().clone()),
                else => return,
            }
        }
    });
    Ok(())
}

/// A latched subscription matches no volatile publisher, and a volatile one misses what was
/// latched before it came. So there is one of each.
fn subscribe<T: WrappedTypesupport + 'static>(
    node: &mut r2r::Node,
    topic: &str,
    wrap: fn(T) -> MapMessage,
) -> Result<LocalBoxStream<'static, Delivery>> {
    let latched = node.subscribe(topic, LATCHED).named(topic)?;
    let volatile = node.subscribe(topic, LATCHED.volatile()).named(topic)?;
    let latched = latched.map(move |message| (wrap(message), true));
    let volatile = volatile.map(move |message| (wrap(message), false));
    Ok(stream::select(latched, volatile).boxed_local())
}

struct Sources {
    settings: Settings,
    unpaired: [Unpaired; MAP_TOPICS.len()],
    inbox: Inbox,
}

impl Sources {
    /// A map that trips a bug must not keep later ones from being heard.
    fn receive_or_refuse(&mut self, delivery: Delivery) {
        let received = workers::catch_panic(|| {
            self.receive(delivery);
            Ok(())
        });
        if let Err(error) = received {
            (self.inbox).send(Input::Unreadable(format!("a map from a topic: {error}")));
        }
    }

    fn receive(&mut self, (message, is_latched): Delivery) {
        let (topic, map, header) = match message {
            MapMessage::Map(grid) => (0, maps::grid(&grid).map(Map::from), grid.header),
            MapMessage::Polygon(shape) => (1, Ok(maps::polygon(&shape.polygon, &[])), shape.header),
            MapMessage::Domain(shape) => (
                2,
                Ok(maps::polygon(&shape.outline, &shape.holes)),
                shape.header,
            ),
            MapMessage::Mask(grid) => {
                return self.send(MASK_TOPIC, maps::mask(&grid).map(Input::Mask));
            }
        };
        let source = format!("topic {}", MAP_TOPICS[topic]);
        let frame = match header.frame_id.is_empty() {
            true => self.settings.frame.clone(),
            false => header.frame_id,
        };
        let map_input = map.map(|map| {
            let source = source.clone();
            Arc::new(MapInput {
                map,
                frame,
                source,
                nav2_grey: false,
            })
        });
        // A late second copy must not overrule what another topic has brought since the first.
        let is_copy = |(first, was_latched): &mut (_, bool)| {
            *was_latched != is_latched && *first == map_input
        };
        if self.unpaired[topic].take_if(is_copy).is_some() {
            return;
        }
        self.unpaired[topic] = Some((map_input.clone(), is_latched));
        self.send(&source, map_input.map(Input::Map));
    }

    fn send(&self, source: &str, input: Result<Input>) {
        let unreadable = |error: Error| Input::BadMessage {
            source: source.to_owned(),
            cause: error.to_string(),
        };
        self.inbox.send(input.unwrap_or_else(unreadable));
    }

    /// The map goes first, so that coordinates which are set with it count as being for it.
    fn change(&mut self, settings: Settings) {
        let before = std::mem::replace(&mut self.settings, settings);
        let (settings, inbox) = (&self.settings, &self.inbox);
        if settings.map.as_ref().map(Arc::as_ptr) != before.map.as_ref().map(Arc::as_ptr) {
            inbox.send(Input::MapFile(settings.map.clone()));
        }
        inbox.send(Input::Settings(settings.fleet));
        inbox.send(Input::Charging(settings.charging.clone()));
        inbox.send(Input::Options(Box::new(settings.options.clone())));
        for (name, times) in &settings.times_set {
            if before.times_set.get(name) != Some(times) {
                inbox.send(Input::WasSet(name.clone()));
            }
        }
    }
}
