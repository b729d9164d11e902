//! Turns the maps, masks and options from topics and parameters into inputs, in the order they came.

use std::sync::Arc;

use futures::StreamExt;
use futures::stream::{self, LocalBoxStream};
use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::PolygonStamped;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::watchman_routes_msgs::msg::PolygonWithHoles;
use tokio::sync::watch;
use tokio::task::{spawn_blocking, spawn_local};

use super::inbox::Inbox;
use super::maps;
use super::settings::Settings;
use crate::Result;
use crate::fleet::Input;
use crate::fleet::routes::MapInput;
use crate::ros::common::{LATCHED, Named};
use crate::site::{Grid, Map};

const MAP_TOPICS: [&str; 3] = ["map", "polygon", "domain"];
const MASK_TOPIC: &str = "keepout";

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
        subscribe(node, MASK_TOPIC, MapMessage::Mask)?,
    ]);
    let settings = changes.borrow_and_update().clone();
    if let Some(map_input) = &settings.map {
        inbox.send(Input::Map(Arc::clone(map_input)));
    }
    let mut sources = Sources {
        mask: settings.options.site.keepout.clone(),
        settings,
        unpaired: Default::default(),
        inbox,
    };
    spawn_local(async move {
        loop {
            tokio::select! {
                Some(delivery) = deliveries.next() => {
                    // A large grid takes longer to convert than a failure may wait.
                    let work = move || { sources.receive(delivery); sources };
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
    /// The keep-out mask from the topic or the file, whichever is newer.
    mask: Option<Grid>,
    unpaired: [Unpaired; MAP_TOPICS.len()],
    inbox: Inbox,
}

impl Sources {
    fn receive(&mut self, (message, is_latched): Delivery) {
        let (topic, map, header) = match message {
            MapMessage::Map(grid) => (0, maps::grid(&grid).map(Map::from), grid.header),
            MapMessage::Polygon(shape) => (1, Ok(maps::polygon(&shape.polygon, &[])), shape.header),
            MapMessage::Domain(shape) => (
                2,
                Ok(maps::polygon(&shape.outline, &shape.holes)),
                shape.header,
            ),
            MapMessage::Mask(grid) => return self.receive_mask(&grid),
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
        self.inbox.send(match map_input {
            Ok(map_input) => Input::Map(map_input),
            Err(error) => Input::Unreadable(format!("{source}: {error}")),
        });
    }

    fn receive_mask(&mut self, grid: &OccupancyGrid) {
        match maps::mask(grid) {
            Ok(mask) => {
                self.mask = mask;
                self.send_options();
            }
            Err(error) => self
                .inbox
                .send(Input::Unreadable(format!("topic {MASK_TOPIC}: {error}"))),
        }
    }

    fn change(&mut self, settings: Settings) {
        let before = std::mem::replace(&mut self.settings, settings);
        let masks = [&before, &self.settings].map(|it| &it.options.site.keepout);
        // Setting no file again does not lift a mask from the topic.
        if self.settings.mask_readings != before.mask_readings && masks != [&None; 2] {
            self.mask.clone_from(masks[1]);
        }
        self.inbox.send(Input::Settings(self.settings.fleet));
        self.inbox
            .send(Input::Charging(self.settings.charging.clone()));
        self.send_options();
        if let Some(map_input) = &self.settings.map
            && !before.map.is_some_and(|old| Arc::ptr_eq(&old, map_input))
        {
            self.inbox.send(Input::Map(Arc::clone(map_input)));
        }
    }

    fn send_options(&self) {
        let mut options = self.settings.options.clone();
        options.site.keepout.clone_from(&self.mask);
        self.inbox.send(Input::Options(Box::new(options)));
    }
}
