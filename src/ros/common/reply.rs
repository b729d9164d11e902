//! Answers a service's client, also one that the middleware has only half discovered.
//!
//! A client's request and its answer use separate topics, so a request can arrive before the server
//! has found the reader of the answer. Fast DDS then waits 0.1 s, and drops the answer. A longer wait
//! in its profile would be no cure, since r2r takes no message of any topic during the wait.

use std::time::Duration;

use r2r::{ServiceRequest, WrappedServiceTypeSupport};
use tokio::sync::Mutex;
use tokio::time::sleep;

use super::spawn_local;

/// The pause before each retry is twice the one before, so that they span about 25 s.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const RETRIES: u32 = 8;
/// The node is left to its work for this long after a failed retry, however many answers wait.
const REST: Duration = Duration::from_millis(400);

/// Retries take turns by this lock.
static TURN: Mutex<()> = Mutex::const_new(());

/// Answers a request. If the client cannot be reached yet, a task tries again.
pub fn reply<S: WrappedServiceTypeSupport + 'static>(
    request: ServiceRequest<S>,
    response: S::Response,
) {
    let send = move || request.clone().respond(response.clone());
    if send().is_err() {
        spawn_local(async {
            if let Err(error) = retry(send).await {
                log::warn!("a client left before its answer: {error}");
            }
        });
    }
}

async fn retry(mut send: impl FnMut() -> r2r::Result<()>) -> r2r::Result<()> {
    let mut outcome = Ok(());
    for retries in 0..RETRIES {
        sleep(FIRST_PAUSE * 2u32.pow(retries)).await;
        let _turn = TURN.lock().await;
        outcome = send();
        if outcome.is_ok() {
            break;
        }
        sleep(REST).await;
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn an_answer_is_sent_until_its_client_is_found_and_no_more() {
        let timeout = || Err(r2r::Error::RCL_RET_TIMEOUT);
        let mut outcomes = [timeout(), Ok(()), timeout()].into_iter();
        assert!(retry(|| outcomes.next().unwrap()).await.is_ok());
        assert_eq!(outcomes.len(), 1);
    }
}
