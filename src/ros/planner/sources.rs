//! Maps, masks and options, from topics and parameters, as inputs in the order they came.

use std::sync::Arc;

use futures::StreamExt;
use futures::stream::{self, LocalBoxStream};
use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::PolygonStamped;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::watchman_routes_msgs::msg::PolygonWithHoles;
use tokio::sync::watch;
use tokio::task::{spawn_blocking, spawn_local};

use super::settings::Settings;
use super::{Input, Inputs, maps};
use crate::Result;
use crate::fleet::routes::MapInput;
use crate::ros::common::{LATCHED, Named};
use crate::site::{Grid, Map};

const MAP_TOPICS: [&str; 3] = ["map", "polygon", "domain"];
const MASK_TOPIC: &str = "keepout";

enum Message {
    Map(OccupancyGrid),
    Polygon(PolygonStamped),
    Domain(PolygonWithHoles),
    Mask(OccupancyGrid),
}

/// A message, and whether the latched subscription brought it.
type Delivery = (Message, bool);

/// The last map of a topic and the subscription that brought it, until the other brings it too.
type Unpaired = Option<(Result<Arc<MapInput>>, bool)>;

pub fn listen(
    node: &mut r2r::Node,
    mut changes: watch::Receiver<Settings>,
    inputs: Inputs,
) -> Result<()> {
    let mut deliveries = stream::select_all([
        subscribe(node, MAP_TOPICS[0], Message::Map)?,
        subscribe(node, MAP_TOPICS[1], Message::Polygon)?,
        subscribe(node, MAP_TOPICS[2], Message::Domain)?,
        subscribe(node, MASK_TOPIC, Message::Mask)?,
    ]);
    let settings = changes.borrow_and_update().clone();
    if let Some(chart) = &settings.chart {
        inputs.send(Input::MapInput(Arc::clone(chart)));
    }
    let mut sources = Sources {
        mask: settings.options.site.keepout.clone(),
        settings,
        unpaired: Default::default(),
        inputs,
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
    wrap: fn(T) -> Message,
) -> Result<LocalBoxStream<'static, Delivery>> {
    let latched = node.subscribe(topic, LATCHED).named(topic)?;
    let volatile = node.subscribe(topic, LATCHED.volatile()).named(topic)?;
    let latched = latched.map(move |message| (wrap(message), true));
    let volatile = volatile.map(move |message| (wrap(message), false));
    Ok(stream::select(latched, volatile).boxed_local())
}

struct Sources {
    settings: Settings,
    /// From the topic or the file, whichever is newer.
    mask: Option<Grid>,
    unpaired: [Unpaired; MAP_TOPICS.len()],
    inputs: Inputs,
}

impl Sources {
    fn receive(&mut self, (message, is_latched): Delivery) {
        let (topic, map, header) = match message {
            Message::Map(grid) => (0, maps::grid(&grid).map(Map::from), grid.header),
            Message::Polygon(shape) => (1, Ok(maps::polygon(&shape.polygon, &[])), shape.header),
            Message::Domain(shape) => (
                2,
                Ok(maps::polygon(&shape.outline, &shape.holes)),
                shape.header,
            ),
            Message::Mask(grid) => return self.receive_mask(&grid),
        };
        let source = format!("topic {}", MAP_TOPICS[topic]);
        let frame = match header.frame_id.is_empty() {
            true => self.settings.frame.clone(),
            false => header.frame_id,
        };
        let chart = map.map(|map| {
            let source = source.clone();
            Arc::new(MapInput {
                map,
                frame,
                source,
                nav2_grey: false,
            })
        });
        // A late second copy must not overrule what another topic has brought since the first.
        let is_copy =
            |(first, was_latched): &mut (_, bool)| *was_latched != is_latched && *first == chart;
        if self.unpaired[topic].take_if(is_copy).is_some() {
            return;
        }
        self.unpaired[topic] = Some((chart.clone(), is_latched));
        self.inputs.send(match chart {
            Ok(chart) => Input::MapInput(chart),
            Err(error) => Input::Refusal(format!("{source}: {error}")),
        });
    }

    fn receive_mask(&mut self, grid: &OccupancyGrid) {
        match maps::mask(grid) {
            Ok(mask) => {
                self.mask = mask;
                self.send_options();
            }
            Err(error) => self
                .inputs
                .send(Input::Refusal(format!("topic {MASK_TOPIC}: {error}"))),
        }
    }

    fn change(&mut self, settings: Settings) {
        let before = std::mem::replace(&mut self.settings, settings);
        let masks = [&before, &self.settings].map(|it| &it.options.site.keepout);
        // Setting no file again does not lift a mask from the topic.
        if self.settings.mask_readings != before.mask_readings && masks != [&None; 2] {
            self.mask.clone_from(masks[1]);
        }
        self.inputs.send(Input::FleetSettings(self.settings.rules));
        self.inputs
            .send(Input::Charging(self.settings.charging.clone()));
        self.send_options();
        if let Some(chart) = &self.settings.chart
            && !before.chart.is_some_and(|old| Arc::ptr_eq(&old, chart))
        {
            self.inputs.send(Input::MapInput(Arc::clone(chart)));
        }
    }

    fn send_options(&self) {
        let mut options = self.settings.options.clone();
        options.site.keepout.clone_from(&self.mask);
        self.inputs.send(Input::PatrolOptions(Box::new(options)));
    }
}
