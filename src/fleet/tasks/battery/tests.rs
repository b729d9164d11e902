use super::*;

fn settings() -> ChargingSettings {
    ChargingSettings::default()
}

/// Lets `seconds` pass, with a reading each second.
fn run(battery: &mut Battery, load: Load, seconds: u32, level: impl Fn(f64) -> f64) -> f64 {
    for second in 1..=seconds {
        battery.hear(BatteryReading {
            level: level(second.into()),
            is_charging: false,
            is_full: false,
        });
        battery.follow(load, 1.0, &settings());
    }
    battery.level().unwrap()
}

/// One that lasts 2,000 s, and has 0.8 left.
fn worked() -> Battery {
    let mut battery = Battery::default();
    run(&mut battery, Load::Work, 400, |time| 1.0 - time / 2000.0);
    battery
}

#[track_caller]
fn assert_near(level: f64, truth: f64) {
    assert!((level - truth).abs() < 0.04, "{level}, not {truth}");
}

#[test]
fn shares_per_cent_and_coarse_steps_give_the_same_level_and_drain() {
    let gauges: [fn(f64) -> f64; 3] = [|it| it, |it| 100.0 * it, |it| (it * 10.0).ceil() / 10.0];
    for gauge in gauges {
        let mut battery = Battery::default();
        let level = run(&mut battery, Load::Work, 1990, |it| {
            gauge(1.0 - it / 2000.0)
        });
        assert_near(level, 0.005);
        assert_near(battery.drain(settings().life) * 2000.0, 1.0);
        assert_eq!(battery.fault(), None);
    }
}

#[test]
fn a_reading_that_is_unknown_stuck_or_too_high_is_doubted_and_the_level_estimated() {
    for wrong in [f64::NAN, -1.0, 250.0, 0.8, 1.0] {
        let mut battery = worked();
        assert_near(run(&mut battery, Load::Work, 1200, |_| wrong), 0.2);
        assert!(battery.fault().is_some(), "{wrong}");
        // It is taken to charge twice as fast.
        assert_near(run(&mut battery, Load::Charger, 700, |_| wrong), 0.9);
        assert!(!battery.has_stalled(&settings()));
        assert_near(run(&mut battery, Load::Charger, 10, |_| 0.5), 0.5);
        assert_eq!(battery.fault(), None);
    }
}

#[test]
fn a_spike_is_ignored_and_a_fall_that_stays_is_believed() {
    for spike in [0.0, 80.0, 3.0] {
        let mut battery = worked();
        run(&mut battery, Load::Work, 2, |_| spike);
        assert_near(run(&mut battery, Load::Work, 20, |_| 0.79), 0.79);
        assert_near(run(&mut battery, Load::Work, 6, |_| 0.1), 0.1);
        assert_near(battery.drain(settings().life) * 2000.0, 1.0);
    }
}

#[test]
fn a_rise_at_work_is_believed_if_the_battery_says_that_it_charges() {
    let mut battery = worked();
    for level in [0.85, 0.9, 0.95] {
        battery.hear(BatteryReading {
            level,
            is_charging: true,
            is_full: false,
        });
        battery.follow(Load::Work, 1.0, &settings());
    }
    assert_eq!(battery.level(), Some(0.95));
}

#[test]
fn a_dock_that_gives_nothing_is_noticed() {
    let mut battery = worked();
    run(&mut battery, Load::Charger, 200, |time| 0.8 + time / 5000.0);
    assert!(!battery.has_stalled(&settings()));
    run(&mut battery, Load::Charger, 700, |_| 0.84);
    assert!(battery.has_stalled(&settings()));

    run(&mut battery, Load::Work, 600, |time| 0.84 - time / 2000.0);
    run(&mut battery, Load::Charger, 700, |_| 0.54);
    assert!(battery.gets_no_charge(&settings()) && !battery.is_charged(&settings()));
}

/// Charges it from `from` until its break is over, with a gauge that stops at `top`.
fn charge(battery: &mut Battery, from: f64, top: f64) -> u32 {
    let mut seconds = 0;
    run(battery, Load::Work, 20, |_| from);
    while !battery.is_charged(&settings()) {
        seconds += 1;
        run(battery, Load::Charger, 1, |_| {
            top.min(from + f64::from(seconds) / 1000.0)
        });
        assert!(!battery.gets_no_charge(&settings()) && seconds < 2000);
    }
    seconds
}

#[test]
fn full_is_where_it_gains_no_more_and_a_top_that_was_too_low_is_raised() {
    let mut battery = worked();
    let first = charge(&mut battery, 0.2, 0.6);
    assert_eq!(battery.full(&settings()), 0.6);
    let second = charge(&mut battery, 0.2, 0.6);
    assert!(first > 500 && second < 440, "{first} s, then {second} s");
    charge(&mut battery, 0.2, 0.77);
    assert_eq!(Battery::restore(&battery.save()).full(&settings()), 0.77);
    charge(&mut battery, 0.2, 1.0);
    assert_near(battery.full(&settings()), 0.95);
}

#[test]
fn a_gauge_that_reads_over_full_is_not_taken_for_a_flat_one_in_per_cent() {
    for full in [1.17, 117.0] {
        let mut battery = Battery::default();
        let level = run(&mut battery, Load::Work, 100, |it| {
            full * (1.0 - it / 2000.0)
        });
        assert_near(level, 1.17 * 0.95);
        assert_near(battery.full(&settings()), 1.17 * 0.95);
    }
}

#[test]
fn a_spike_does_not_turn_a_low_gauge_into_one_in_per_cent() {
    let mut battery = worked();
    run(&mut battery, Load::Work, 20, |_| 0.2);
    run(&mut battery, Load::Work, 2, |_| 80.0);
    assert_near(run(&mut battery, Load::Work, 20, |_| 0.19), 0.19);
}

#[test]
fn a_coarse_gauge_is_believed_while_its_robot_stands() {
    let mut battery = worked();
    for second in 0..10_000 {
        let level = 0.8 - f64::from(second) / 20_000.0;
        run(&mut battery, Load::Idle, 1, |_| {
            (level * 25.0).ceil() / 25.0
        });
        assert_eq!(battery.fault(), None, "{second}");
    }
    assert_near(battery.level().unwrap(), 0.3);
}
