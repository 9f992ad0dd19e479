use axum::extract::Path;

use super::*;

pub(super) async fn list(State(simulator): State<Simulator>, parameters: Parameters) -> Answer {
    let world = simulator.world();
    let is_wanted =
        |index: &usize| allows(&parameters, "cpfCnpj", Some(&world.customers[*index].document));
    let rows = (0..world.customers.len()).filter(is_wanted).collect();
    page(&world, &parameters, rows, |index| world.customer_json(index))
}

pub(super) async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    Ok(Json(world.customer_json(found(world.find_customer(&id))?)))
}

/// A document that is already there gets a second customer.
pub(super) async fn create(State(simulator): State<Simulator>, Json(body): Json<Value>) -> Answer {
    let name = required(&body, "name", text(255))?;
    let document = required(&body, "cpfCnpj", text(18))?.replace(['.', '/', '-'], "");
    require([11, 14].contains(&document.len()), "O CPF/CNPJ informado é inválido.")?;
    let mut world = simulator.world();
    let index = world.add_customer(name, document, body["notificationDisabled"] == true);
    Ok(Json(world.customer_json(index)))
}

pub(super) async fn edit(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(body): Json<Value>,
) -> Answer {
    let mut world = simulator.world();
    let index = found(world.find_customer(&id))?;
    if let Some(is_disabled) = optional(&body, "notificationDisabled", Value::as_bool)? {
        world.customers[index].notification_disabled = is_disabled;
    }
    Ok(Json(world.customer_json(index)))
}
