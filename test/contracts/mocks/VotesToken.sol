// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Votes} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Votes.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";

/// @notice OpenZeppelin's token on either clock, with shortcuts that need no keys.
contract VotesToken is ERC20Votes {
    bool private immutable _countsSeconds;

    constructor(bool countsSeconds) ERC20("Votes", "VOTE") EIP712("Votes", "1") {
        _countsSeconds = countsSeconds;
    }

    /// @param delegatee The zero address for none.
    function give(address holder, uint256 amount, address delegatee) external {
        _mint(holder, amount);
        _delegate(holder, delegatee);
    }

    function move(address from, address to, uint256 amount) external {
        _update(from, to, amount);
    }

    function clock() public view override returns (uint48) {
        return uint48(_countsSeconds ? block.timestamp : block.number);
    }
}
